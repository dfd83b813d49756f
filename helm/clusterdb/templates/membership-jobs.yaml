{{- /*
Kubernetes deletes surplus pods all at once, so their members must go before it does. The second job removes those that
the first could not know of, as after an installation over kept volumes. New pods join by themselves.

Before a shrinking upgrade some node must answer: finding none may only mean that the job's own network is broken.

An upgrade that keeps the size needs no first job, which might lack a secret that the upgrade itself brings. A rollback
runs the jobs as they were rendered for its target, whatever the size has become since.
*/ -}}
{{- $name := include "clusterdb.fullname" . }}
{{- $running := dig "spec" "replicas" 0 (lookup "apps/v1" "StatefulSet" .Release.Namespace $name) }}
{{- $before := ternary "pre-rollback" "pre-upgrade,pre-rollback" (eq (int $running) (int .Values.replicaCount)) }}
{{- $everyPod := dict "Values" (set (deepCopy .Values) "replicaCount" (max $running .Values.replicaCount)) "Release" .Release "Chart" .Chart }}
{{- range $job, $hooks := dict "before" $before "after" "post-install,post-upgrade,post-rollback" }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}-trim-{{ $job }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "clusterdb.labels" $ | nindent 4 }}
  annotations:
    helm.sh/hook: {{ $hooks }}
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: 0
  # A job that is scheduled long after Helm gave up on it must not remove anyone.
  activeDeadlineSeconds: {{ add $.Values.membership.timeoutSeconds 120 }}
  template:
    metadata:
      labels:
        {{- include "clusterdb.releaseLabels" $ | nindent 8 }}
        app.kubernetes.io/component: membership
    spec:
      {{- include "clusterdb.pod" $ | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: trim
          {{- include "clusterdb.container" $ | nindent 10 }}
          args:
            - member
            - trim
            - {{ quote $.Values.replicaCount }}
            - --server={{ include "clusterdb.serviceHost" $ }}:7400,{{ include "clusterdb.nodes" $everyPod }}
            - --wait={{ $.Values.membership.timeoutSeconds }}s
            {{- if and (eq $job "before") (le (int $running) (int $.Values.replicaCount)) }}
            - --if-running
            {{- end }}
          env: {{- include "clusterdb.clientEnv" $ | nindent 12 }}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 256Mi}
          volumeMounts: {{- include "clusterdb.mounts" $ | nindent 12 }}
      volumes: {{- include "clusterdb.volumes" (list $ "ca.crt") | nindent 8 }}
{{- end }}
