{{/* The settings whose change must restart the nodes, as JSON. */}}
{{- define "clusterdb.settings" -}}
{{- if and (not .Values.insecure) (not (and .Values.tls.enabled .Values.auth.enabled)) -}}
{{- fail "Without tls or auth, whoever reaches a pod can read or change the data. Set insecure=true to accept that." -}}
{{- end -}}
{{- $own := dict
  "data" "/var/lib/clusterdb/node"
  "listen" (printf "%s:7400" .Values.listenHost)
  "http" (printf "%s:7401" .Values.listenHost)
  "memoryBudget" (printf "%dm" (int .Values.memory.budgetMiB))
  "rejoinAfter" "5m" -}}
{{- merge $own (deepCopy .Values.clusterParams) (deepCopy .Values.nodeOptions) | toJson -}}
{{- end -}}
