{{- $name := include "clusterdb.fullname" . -}}
{{- $memory := dict "memory" (printf "%dMi" (add .Values.memory.budgetMiB .Values.memory.headroomMiB)) -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  serviceName: {{ $name }}-nodes
  # No pod is ready without a quorum, so none may wait for another to be.
  podManagementPolicy: Parallel
  updateStrategy:
    type: RollingUpdate
  selector:
    matchLabels: {{- include "clusterdb.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "clusterdb.selectorLabels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- $checksum := dict "checksum/settings" (include "clusterdb.settings" . | sha256sum) }}
        {{- merge $checksum .Values.podAnnotations | toYaml | nindent 8 }}
    spec:
      {{- include "clusterdb.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      affinity:
        {{- with .Values.nodeAffinity }}
        nodeAffinity: {{- toYaml . | nindent 10 }}
        {{- end }}
        podAntiAffinity:
          {{- $nodes := dict "matchLabels" (include "clusterdb.selectorLabels" . | fromYaml) | toJson }}
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 50
              podAffinityTerm: {topologyKey: topology.kubernetes.io/zone, labelSelector: {{ $nodes }}}
          {{- if eq .Values.antiAffinity "preferred" }}
            - weight: 100
              podAffinityTerm: {topologyKey: kubernetes.io/hostname, labelSelector: {{ $nodes }}}
          {{- else }}
          requiredDuringSchedulingIgnoredDuringExecution:
            - {topologyKey: kubernetes.io/hostname, labelSelector: {{ $nodes }}}
          {{- end }}
      {{- with .Values.initContainers }}
      initContainers: {{- toYaml . | nindent 8 }}
      {{- end }}
      containers:
        - name: clusterdb
          {{- include "clusterdb.container" . | nindent 10 }}
          args:
            - serve
            - --config=/etc/clusterdb/settings/node.json
            - --node-id=$(POD_INDEX)
            {{- if .Values.tls.enabled }}
            - --tls-cert=/etc/clusterdb/tls/tls.crt
            - --tls-key=/etc/clusterdb/tls/tls.key
            - --tls-ca=/etc/clusterdb/tls/ca.crt
            {{- end }}
            {{- if .Values.auth.enabled }}
            - --admin-token-file=/etc/clusterdb/admin/token
            {{- end }}
          env:
            - name: POD_INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
            {{- include "clusterdb.clientEnv" . | nindent 12 }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: db, containerPort: 7400}
            - {name: http, containerPort: 7401}
          # Only readiness depends on the quorum: a restart would not bring one back.
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            httpGet: {path: {{ $path }}, port: http, scheme: {{ ternary "HTTPS" "HTTP" $.Values.tls.enabled }}}
            {{- get $.Values.probes $probe | toYaml | nindent 12 }}
          {{- end }}
          resources:
            {{- merge (dict "requests" (deepCopy $memory) "limits" (deepCopy $memory)) .Values.resources | toYaml | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /var/lib/clusterdb}
            - {name: settings, mountPath: /etc/clusterdb/settings, readOnly: true}
            {{- include "clusterdb.mounts" . | nindent 12 }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: settings
          configMap:
            name: {{ $name }}
        {{- include "clusterdb.volumes" (list . "ca.crt" "tls.crt" "tls.key") | nindent 8 }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.persistence.size }}
