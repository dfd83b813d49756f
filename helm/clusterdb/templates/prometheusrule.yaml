{{- if .Values.prometheusRule.enabled }}
{{- $own := printf "namespace=%q,service=%q" .Release.Namespace (printf "%s-nodes" (include "clusterdb.fullname" .)) }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "clusterdb.labels" . | fromYaml) .Values.prometheusRule.labels | toYaml | nindent 4 }}
spec: {{- .Files.Get "files/alerts.yaml" | replace "job!=\"\"" $own | fromYaml | toYaml | nindent 2 }}
{{- end }}
