{{- /* These two matter only to a pod that starts on an empty volume, so the pods' checksum leaves them out. */ -}}
{{- $founding := dict "nodes" (include "clusterdb.nodes" . | splitList ",") "mayFound" .Values.mayFound -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
data:
  node.json: |
    {{- merge $founding (include "clusterdb.settings" . | fromJson) | toPrettyJson | nindent 4 }}
