{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "clusterdb.labels" . | fromYaml) .Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  # The headless service, which lists pods that are not ready too.
  selector:
    matchLabels: {{- include "clusterdb.selectorLabels" . | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- if .Values.tls.enabled }}
      scheme: https
      tlsConfig:
        serverName: {{ include "clusterdb.serviceHost" . }}
        ca:
          secret: {name: {{ include "clusterdb.tlsSecret" . | quote }}, key: ca.crt}
      {{- end }}
      {{- if .Values.auth.enabled }}
      authorization:
        credentials:
          name: {{ .Values.serviceMonitor.tokenSecret | default (include "clusterdb.tokenSecret" .) | quote }}
          key: token
      {{- end }}
{{- end }}
