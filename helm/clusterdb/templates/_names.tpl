{{/* Short enough for the suffixes that this chart and the StatefulSet controller add. */}}
{{- define "clusterdb.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-clusterdb" .Release.Name) (contains "clusterdb" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 45 | trimSuffix "-" -}}
{{- end -}}

{{- define "clusterdb.releaseLabels" -}}
app.kubernetes.io/name: clusterdb
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* Selects the nodes, and not the jobs' pods. */}}
{{- define "clusterdb.selectorLabels" -}}
{{ include "clusterdb.releaseLabels" . }}
app.kubernetes.io/component: node
{{- end -}}

{{- define "clusterdb.labels" -}}
{{ include "clusterdb.releaseLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end -}}

{{- define "clusterdb.serviceHost" -}}
{{ include "clusterdb.fullname" . }}.{{ .Release.Namespace }}.svc.{{ .Values.clusterDomain }}
{{- end -}}

{{- define "clusterdb.podDomain" -}}
{{ include "clusterdb.fullname" . }}-nodes.{{ .Release.Namespace }}.svc.{{ .Values.clusterDomain }}
{{- end -}}

{{/* Every pod's address, separated by commas. */}}
{{- define "clusterdb.nodes" -}}
{{- range $id := until (int .Values.replicaCount) -}}
{{ if $id }},{{ end }}{{ include "clusterdb.fullname" $ }}-{{ $id }}.{{ include "clusterdb.podDomain" $ }}:7400
{{- end -}}
{{- end -}}

{{/* The wildcard lets one certificate serve any replicaCount, and localhost is for port forwarding. */}}
{{- define "clusterdb.certificateNames" -}}
{{- $name := include "clusterdb.fullname" . -}}
{{- $inNamespace := printf "%s.%s" $name .Release.Namespace -}}
{{- $pods := printf "*.%s" (include "clusterdb.podDomain" .) -}}
{{- $own := list $pods (include "clusterdb.serviceHost" .) (printf "%s.svc" $inNamespace) $inNamespace $name "localhost" -}}
{{- concat $own .Values.tls.extraNames | toJson -}}
{{- end -}}

{{- define "clusterdb.tlsSecret" -}}
{{ .Values.tls.existingSecret | default (printf "%s-tls" (include "clusterdb.fullname" .)) }}
{{- end -}}

{{- define "clusterdb.tokenSecret" -}}
{{ .Values.auth.existingSecret | default (printf "%s-admin" (include "clusterdb.fullname" .)) }}
{{- end -}}
