# Changes every option of the chart that can be changed beside the others.
mayFound: false
image: {repository: example.test/clusterdb, tag: "1.10"}
imagePullSecrets: [{name: pull}]
fullnameOverride: orders
listenHost: "[::]"
persistence: {size: 100Gi, storageClass: fast}
memory: {budgetMiB: 2048}
resources: {limits: {cpu: "4"}}
tls:
  extraNames: [db.example.test]
  certManager: {enabled: true, issuerRef: {name: company, kind: ClusterIssuer}}
clusterParams:
  electionTimeout: 2s
  window: {bsize: 64k, length: 200, timeout: 1}
  conn_pool_factor: 25
  sync_msg_objects: 50
  sync_msg_size: 1048576
  clusterSendBuf: 4m
  clusterRecvBuf: 4m
  mode_mask: [early_data_send]
  nwparams:
    connectTimeout: 10s
    connectInterval: 1s
    socketSendBuf: 1m
    socketRecvBuf: 1m
    socketDomain: ipv6
    keepAliveTime: 600ms
    keepAliveProbes: 5
nodeOptions:
  logLevel: debug
  logFormat: json
  logSize: 256m
  minFree: 1g
  history: 1h
  maxConnections: 4096
  timeout: 1m
  maxKeySize: 1k
  maxRowSize: 1m
  maxTransactionSize: 16m
service: {type: LoadBalancer, annotations: {example.test/internal: "true"}}
podDisruptionBudget: {enabled: false}
antiAffinity: preferred
nodeAffinity:
  requiredDuringSchedulingIgnoredDuringExecution:
    nodeSelectorTerms: [{matchExpressions: [{key: disk, operator: Exists}]}]
nodeSelector: {pool: databases}
tolerations: [{key: databases, operator: Exists}]
priorityClassName: high
podLabels: {team: shop}
podAnnotations: {example.test/owner: shop}
podSecurityContext: {runAsUser: null, runAsGroup: null, fsGroup: null}
extraEnv: [{name: TZ, value: UTC}]
extraVolumes: [{name: backups, persistentVolumeClaim: {claimName: backups}}]
extraVolumeMounts: [{name: backups, mountPath: /backups}]
initContainers: [{name: first, image: example.test/first}]
networkPolicy: {enabled: true, from: [{namespaceSelector: {matchLabels: {team: shop}}}]}
serviceMonitor: {enabled: true, labels: {release: prometheus}, tokenSecret: scraper}
prometheusRule: {enabled: true}
