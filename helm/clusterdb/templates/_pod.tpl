{{/* What the nodes' pods and the jobs' pods share. */}}
{{- define "clusterdb.pod" -}}
automountServiceAccountToken: false
{{- /* Service links would be variables that start with CLUSTERDB_, like the program's own. */}}
enableServiceLinks: false
securityContext:
  {{- $fixed := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
  {{- merge $fixed .Values.podSecurityContext (dict "fsGroupChangePolicy" "OnRootMismatch") | toYaml | nindent 2 }}
{{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" }}
{{- with get $.Values $key }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end -}}

{{- define "clusterdb.container" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
command: [clusterdb]
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end -}}

{{/* With these, a client command in the container acts as the administrator. The node reads the last one too. */}}
{{- define "clusterdb.clientEnv" -}}
- {name: CLUSTERDB_SERVER, value: {{ printf "%s:7400" (include "clusterdb.serviceHost" .) | quote }}}
{{- if .Values.tls.enabled }}
- {name: CLUSTERDB_TLS_CA, value: /etc/clusterdb/tls/ca.crt}
{{- end }}
{{- if .Values.auth.enabled }}
- {name: CLUSTERDB_TOKEN_FILE, value: /etc/clusterdb/admin/token}
{{- end }}
{{- if .Values.insecure }}
- {name: CLUSTERDB_INSECURE, value: "true"}
{{- end }}
{{- end -}}

{{/* Whole folders, because Kubernetes never updates a file that is mounted by subPath. */}}
{{- define "clusterdb.mounts" -}}
- {name: tmp, mountPath: /tmp}
{{- if .Values.tls.enabled }}
- {name: tls, mountPath: /etc/clusterdb/tls, readOnly: true}
{{- end }}
{{- if .Values.auth.enabled }}
- {name: admin, mountPath: /etc/clusterdb/admin, readOnly: true}
{{- end }}
{{- end -}}

{{/* Takes the root context and the keys of the TLS secret that the pod may see. */}}
{{- define "clusterdb.volumes" -}}
{{- $root := first . -}}
- {name: tmp, emptyDir: {}}
{{- if $root.Values.tls.enabled }}
- name: tls
  secret:
    secretName: {{ include "clusterdb.tlsSecret" $root | quote }}
    defaultMode: 288 {{- /* 0440 */}}
    items:
      {{- range rest . }}
      - {key: {{ . }}, path: {{ . }}}
      {{- end }}
{{- end }}
{{- if $root.Values.auth.enabled }}
- name: admin
  secret:
    secretName: {{ include "clusterdb.tokenSecret" $root | quote }}
    defaultMode: 288
    items:
      - {key: token, path: token}
{{- end }}
{{- end -}}
