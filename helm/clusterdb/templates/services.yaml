apiVersion: v1
kind: Service
metadata:
  name: {{ include "clusterdb.fullname" . }}-nodes
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "clusterdb.labels" . | nindent 4 }}
    app.kubernetes.io/component: node
spec:
  clusterIP: None
  # Pods must find each other to become ready.
  publishNotReadyAddresses: true
  selector: {{- include "clusterdb.selectorLabels" . | nindent 4 }}
  ports:
    - {name: db, port: 7400, targetPort: db}
    - {name: http, port: 7401, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "clusterdb.selectorLabels" . | nindent 4 }}
  ports:
    - {name: db, port: 7400, targetPort: db}
    - {name: http, port: 7401, targetPort: http}
