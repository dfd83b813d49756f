{{- if .Values.tls.certManager.enabled }}
{{- if or .Values.tls.existingSecret (not .Values.tls.enabled) }}
{{- fail "tls.certManager.enabled goes with tls.enabled, and without tls.existingSecret." }}
{{- end }}
{{- $_ := required "tls.certManager.issuerRef.name must name an issuer." .Values.tls.certManager.issuerRef.name }}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ include "clusterdb.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
spec:
  secretName: {{ include "clusterdb.tlsSecret" . }}
  commonName: {{ include "clusterdb.fullname" . }}
  dnsNames: {{ include "clusterdb.certificateNames" . }}
  # A node is a client of its peers too.
  usages: [digital signature, server auth, client auth]
  privateKey: {algorithm: ECDSA, size: 256}
  issuerRef: {{- toYaml .Values.tls.certManager.issuerRef | nindent 4 }}
{{- end }}
