groups:
  - name: annserver
    rules:
      - alert: AnnServerDown
        expr: up{job="annserver"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      # An expected recall may fall 0.01 short. One query's recall has a variance of at most r(1 - r), so the last term is at
      # least three standard errors of the mean.
      - alert: AnnServerRecallUnderTarget
        expr: |
          annserver_search_recall_measured
            < annserver_search_recall_requested - 0.01 - 3 * sqrt(
                annserver_search_recall_requested * (1 - annserver_search_recall_requested) / annserver_search_recall_samples)
          and annserver_search_recall_samples >= 100
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Recall in {{ $labels.db_collection_name }} is {{ printf "%.3f" $value }}, under what its queries ask for.'

      # Only the server's own errors have an error type.
      - alert: AnnServerErrors
        expr: |
          sum by (instance) (rate(annserver_call_duration_seconds_count{error_type!=""}[5m]))
            / sum by (instance) (rate(annserver_call_duration_seconds_count[5m])) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} fails {{ $value | humanizePercentage }} of its calls."

      - alert: AnnServerOutOfRoom
        expr: |
          sum by (instance, annserver_refusal_reason) (
            rate(annserver_call_refusals_total{annserver_refusal_reason=~"queue|memory|disk"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps refusing calls, for want of room in its {{ $labels.annserver_refusal_reason }}."

      - alert: AnnServerSlowSearches
        expr: |
          histogram_quantile(0.99, sum by (instance, db_collection_name, le) (
            rate(annserver_call_duration_seconds_bucket{rpc_method="annserver.v1.SearchService/Search"}[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One search in 100 in {{ $labels.db_collection_name }} takes {{ $value | humanizeDuration }} or more."

      - alert: AnnServerSlowCommits
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(annserver_commit_duration_seconds_bucket[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One commit in 100 on {{ $labels.instance }} takes {{ $value | humanizeDuration }} or more."

      - alert: AnnServerDiskLow
        expr: annserver_disk_free_bytes < 0.25 * annserver_disk_usage_bytes or annserver_disk_free_bytes < 2 ^ 30
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanize1024 }}B of disk left."

      - alert: AnnServerStoreFailed
        expr: annserver_store_failed == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} takes no writes until it is restarted."

  - name: annserver-cluster
    rules:
      # A cluster of which no node has answered for a day is taken to be unused.
      - alert: AnnServerNodeDown
        expr: up{job="annserver-cluster"} == 0 and on (job) max_over_time(up{job="annserver-cluster"}[1d]) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: AnnServerNodeCutOff
        expr: annserver_cluster_connected == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot renew its lease in NATS."

      # Until it joins, a node reports nothing of the cluster. The wait has to cover its recovery.
      - alert: AnnServerNodeNotJoined
        expr: up{job="annserver-cluster"} == 1 unless on (job, instance) annserver_cluster_connected
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is still recovering, or waiting for NATS."

      # Under steady writes a sound node is a few records behind at most scrapes.
      - alert: AnnServerNodeLagging
        expr: annserver_cluster_lag > 100
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is {{ $value }} records behind the log."

      # Every node reports the same number, but for one that is cut off.
      - alert: AnnServerShardsShort
        expr: |
          max by (job, db_collection_name) (
            annserver_cluster_short_shards and on (job, instance) annserver_cluster_connected == 1) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.db_collection_name }} is short of replicas in {{ $value }} of its shards."
