{{- /* Both outlive the release, as the volumes do: applications hold copies of them. */ -}}
{{- if and .Values.tls.enabled (not .Values.tls.existingSecret) (not .Values.tls.certManager.enabled) }}
{{- $name := include "clusterdb.tlsSecret" . }}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
data:
  {{- with (lookup "v1" "Secret" .Release.Namespace $name).data }}
  {{- toYaml . | nindent 2 }}
  {{- else }}
  {{- $ca := genCA (printf "%s CA" (include "clusterdb.fullname" .)) 3650 }}
  {{- $names := include "clusterdb.certificateNames" . | fromJsonArray }}
  {{- $node := genSignedCert (include "clusterdb.fullname" .) nil $names 3649 $ca }}
  ca.crt: {{ b64enc $ca.Cert }}
  tls.crt: {{ b64enc $node.Cert }}
  tls.key: {{ b64enc $node.Key }}
  {{- end }}
{{- end }}
{{- if and .Values.auth.enabled (not .Values.auth.existingSecret) }}
{{- $name := include "clusterdb.tokenSecret" . }}
---
apiVersion: v1
kind: Secret
type: Opaque
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
data:
  token: {{ dig "data" "token" (randAlphaNum 43 | b64enc) (lookup "v1" "Secret" .Release.Namespace $name) | quote }}
{{- end }}
