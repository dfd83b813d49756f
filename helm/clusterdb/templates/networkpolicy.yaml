{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "clusterdb.selectorLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - {port: 7400, protocol: TCP}
        - {port: 7401, protocol: TCP}
      from:
        - podSelector:
            matchLabels: {{- include "clusterdb.releaseLabels" . | nindent 14 }}
        - podSelector:
            matchLabels:
              {{ include "clusterdb.fullname" . }}-client: "true"
        {{- with .Values.networkPolicy.from }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
