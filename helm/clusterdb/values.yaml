# docs/deployment.md explains these values. Unknown ones are refused.

# The number of nodes. Change it with "helm upgrade", never with "kubectl scale": the membership follows this value.
replicaCount: 3

# Whether pods that all have empty volumes may found a new cluster. Set it to false once yours exists, so that lost
# volumes are never taken for a first installation. Changing it restarts nothing.
mayFound: true

image:
  # No image is published. Build one from the Dockerfile and push it where your cluster can pull it.
  repository: clusterdb
  # The chart's appVersion if empty.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Replaces "<release>-clusterdb" in all names. Nodes store each other's names, so it must never change.
fullnameOverride: ""
clusterDomain: cluster.local
# "[::]" where pods have IPv6 addresses.
listenHost: 0.0.0.0

persistence:
  size: 10Gi
  # The cluster's default class if empty.
  storageClass: ""

# A pod requests, and is limited to, the sum of these.
memory:
  # The storage engine's cache and write buffers.
  budgetMiB: 256
  # The runtime, connections and requests in hand.
  headroomMiB: 768
# Everything but memory. A CPU limit can stall a leader long enough to cause an election.
resources:
  requests:
    cpu: 500m

tls:
  enabled: true
  # A secret with tls.crt, tls.key and ca.crt. Without this or cert-manager, the chart makes one and keeps it.
  existingSecret: ""
  # More DNS names of the service, for a certificate that the chart or cert-manager makes. Without auth, for HTTP too.
  extraNames: []
  certManager:
    enabled: false
    # An issuer that fills in ca.crt, such as {name: db-ca, kind: Issuer}. Give this cluster one of its own: whoever can get a
    # server certificate from it can act as a node.
    issuerRef: {}

auth:
  enabled: true
  # A secret with the admin token under the key "token". Without it, the chart makes one and keeps it.
  existingSecret: ""

# Must be true to turn off tls or auth.
insecure: false

# ClusterParams and NodeOptions, by their keys in docs/configuration.md. A change restarts the pods one by one.
clusterParams: {}
#  electionTimeout: 2s
#  window: {length: 200, timeout: 1ms}
#  nwparams: {keepAliveTime: 600ms}
nodeOptions: {}
#  history: 1h
#  logLevel: debug

# The jobs that remove members before and after replicaCount falls.
membership:
  # How long they wait for a cluster in which that is safe. Keep it below Helm's --timeout.
  timeoutSeconds: 240

service:
  type: ClusterIP
  annotations: {}

probes:
  # Ten minutes to open the files and replay the log.
  startup: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 300}
  liveness: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
  readiness: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 3}
terminationGracePeriodSeconds: 60

# Lets evictions take only a minority. With one or two replicas that is none.
podDisruptionBudget:
  enabled: true

# "required" never puts two pods on one machine. "preferred" does when it must, as in a one-machine test cluster.
antiAffinity: required
nodeAffinity: {}
nodeSelector: {}
tolerations: []
priorityClassName: ""
podLabels: {}
podAnnotations: {}

# The image's user. Set all three to null where the platform assigns them.
podSecurityContext:
  runAsUser: 1654
  runAsGroup: 1654
  fsGroup: 1654

extraEnv: []
extraVolumes: []
extraVolumeMounts: []
initContainers: []

networkPolicy:
  enabled: false
  # Who may connect besides the release's own pods and pods labelled <fullname>-client=true, as NetworkPolicy peers.
  from: []

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
  # A secret with Prometheus's token under the key "token". The administrator's if empty.
  tokenSecret: ""

# The alerts of files/alerts.yaml, for the metrics that the ServiceMonitor collects.
prometheusRule:
  enabled: false
  labels: {}
