# Prometheus alerting rules. They load as they are; the chart narrows each {job!=""} to the release's own nodes.
groups:
  - name: clusterdb
    rules:
      - alert: ClusterDbNoQuorum
        expr: clusterdb_has_quorum{job!=""} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Node {{ $labels.node_id }} has no quorum, and can commit nothing.
      - alert: ClusterDbNoLeader
        expr: clusterdb_has_leader{job!=""} == 0 and clusterdb_has_quorum{job!=""} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Node {{ $labels.node_id }} reaches a quorum, but no leader is elected.
      - alert: ClusterDbMemberDown
        expr: min by (namespace, job, peer_id) (clusterdb_peer_connected{job!=""}) == 0
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: Node {{ $labels.peer_id }} cannot be reached by some of its peers.
      - alert: ClusterDbMemberLagging
        expr: max by (namespace, job, peer_id) (clusterdb_peer_lagging{job!=""}) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Node {{ $labels.peer_id }} does not keep up with the leader.
      - alert: ClusterDbFrequentElections
        expr: max by (namespace, job) (increase(clusterdb_elections_total{job!=""}[15m])) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The leader keeps changing. Look at the network and the disks.
      - alert: ClusterDbSlowDisk
        expr: histogram_quantile(0.99, rate(clusterdb_log_sync_duration_seconds_bucket{job!=""}[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Syncs of the log on node {{ $labels.node_id }} take over 250 ms.
      - alert: ClusterDbDiskFilling
        expr: >-
          clusterdb_disk_free_bytes{job!=""} < 0.15 * clusterdb_disk_size_bytes{job!=""}
          or clusterdb_disk_free_bytes{job!=""} < 2 * clusterdb_disk_watermark_bytes{job!=""}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The disk of node {{ $labels.node_id }} is filling up.
      - alert: ClusterDbDiskFull
        expr: clusterdb_disk_free_bytes{job!=""} < clusterdb_disk_watermark_bytes{job!=""}
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The disk of node {{ $labels.node_id }} is below its free-space watermark.
      - alert: ClusterDbBackupFailing
        expr: clusterdb_backup_failing{job!=""} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The scheduled backup of node {{ $labels.node_id }} has failed.
      - alert: ClusterDbPreparedLeftOpen
        expr: max by (namespace, job) (clusterdb_prepared_age_seconds{job!=""}) > 60
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A prepared transaction has been left open, and blocks writes to what it uses.
      - alert: ClusterDbCheckpointLeftBehind
        expr: max by (namespace, job) (clusterdb_checkpoint_age_seconds{job!=""}) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A checkpoint has kept all history for over an hour, and no space is freed until it is dropped.
      - alert: ClusterDbAbsent
        expr: absent(clusterdb_ready{job!=""})
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No node reports its metrics.
