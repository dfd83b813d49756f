{{- if .Values.podDisruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
spec:
  minAvailable: {{ div .Values.replicaCount 2 | add1 }}
  selector:
    matchLabels: {{- include "clusterdb.selectorLabels" . | nindent 6 }}
{{- end }}
