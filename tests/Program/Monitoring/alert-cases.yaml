rule_files: [../../../helm/clusterdb/files/alerts.yaml]
tests:
  - name: all is well, but for a restart just now
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_has_quorum{job="db",node_id="0"}', values: 1x19 0}
      - {series: 'clusterdb_has_leader{job="db",node_id="0"}', values: 1x19 0}
      - {series: 'clusterdb_peer_connected{job="db",node_id="0",peer_id="1"}', values: 1x18 0 0}
      - {series: 'clusterdb_peer_lagging{job="db",node_id="0",peer_id="1"}', values: 0x17 1 1 1}
      - {series: 'clusterdb_elections_total{job="db",node_id="0"}', values: 1x18 2 3}
      - {series: 'clusterdb_prepared_age_seconds{job="db",node_id="0"}', values: 0 2x19}
      - {series: 'clusterdb_checkpoint_age_seconds{job="db",node_id="0"}', values: 0+60x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="0.25"}', values: 0+100x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="1"}', values: 0+100x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="+Inf"}', values: 0+100x20}
      - {series: 'clusterdb_disk_free_bytes{job="db",node_id="0"}', values: 500x20}
      - {series: 'clusterdb_disk_size_bytes{job="db",node_id="0"}', values: 1000x20}
      - {series: 'clusterdb_disk_watermark_bytes{job="db",node_id="0"}', values: 10x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []
  - name: no quorum
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_has_quorum{job="db",node_id="0"}', values: 0x20}
      - {series: 'clusterdb_has_leader{job="db",node_id="0"}', values: 0x20}
      - {series: 'clusterdb_peer_connected{job="db",node_id="0",peer_id="1"}', values: 0x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbNoQuorum"}', value: 1}
          - {labels: '{alertname="ClusterDbMemberDown"}', value: 1}
  - name: no leader
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_has_quorum{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_has_leader{job="db",node_id="0"}', values: 0x20}
      - {series: 'clusterdb_elections_total{job="db",node_id="0"}', values: 0+1x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbNoLeader"}', value: 1}
          - {labels: '{alertname="ClusterDbFrequentElections"}', value: 1}
  - name: a slow disk
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_peer_lagging{job="db",node_id="0",peer_id="1"}', values: 1x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="0.25"}', values: 0+90x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="1"}', values: 0+100x20}
      - {series: 'clusterdb_log_sync_duration_seconds_bucket{job="db",node_id="0",le="+Inf"}', values: 0+100x20}
      - {series: 'clusterdb_disk_free_bytes{job="db",node_id="0"}', values: 100x20}
      - {series: 'clusterdb_disk_size_bytes{job="db",node_id="0"}', values: 1000x20}
      - {series: 'clusterdb_disk_watermark_bytes{job="db",node_id="0"}', values: 10x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbMemberLagging"}', value: 1}
          - {labels: '{alertname="ClusterDbSlowDisk"}', value: 1}
          - {labels: '{alertname="ClusterDbDiskFilling"}', value: 1}
  - name: a full disk
    interval: 1m
    input_series:
      - {series: 'clusterdb_backup_failing{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_disk_free_bytes{job="db",node_id="0"}', values: 5x20}
      - {series: 'clusterdb_disk_size_bytes{job="db",node_id="0"}', values: 1000x20}
      - {series: 'clusterdb_disk_watermark_bytes{job="db",node_id="0"}', values: 10x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbBackupFailing"}', value: 1}
          - {labels: '{alertname="ClusterDbDiskFilling"}', value: 1}
          - {labels: '{alertname="ClusterDbDiskFull"}', value: 1}
  - name: a prepared transaction and a checkpoint are left behind
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x20}
      - {series: 'clusterdb_prepared_age_seconds{job="db",node_id="0"}', values: 0+60x20}
      - {series: 'clusterdb_checkpoint_age_seconds{job="db",node_id="0"}', values: 3000+60x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbPreparedLeftOpen"}', value: 1}
          - {labels: '{alertname="ClusterDbCheckpointLeftBehind"}', value: 1}
  - name: every node is gone
    interval: 1m
    input_series:
      - {series: 'clusterdb_ready{job="db",node_id="0"}', values: 1x5}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="ClusterDbAbsent"}', value: 1}
