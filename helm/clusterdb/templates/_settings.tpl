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
{{- if not .Values.auth.enabled -}}
{{- /* Without access control a node answers HTTP only under names that it knows. Its pod's is the wildcard's part. */ -}}
{{- $_ := set $own "httpHosts" (include "clusterdb.certificateNames" . | fromJsonArray | rest) -}}
{{- end -}}
{{- merge $own (deepCopy .Values.clusterParams) (deepCopy .Values.nodeOptions) | toJson -}}
{{- end -}}
