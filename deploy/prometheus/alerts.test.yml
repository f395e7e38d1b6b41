# promtool test rules deploy/prometheus/alerts.test.yml
# In each case, `bad` must fire and the other series must not.
rule_files: [alerts.yml]

tests:
  - name: a server that stays down, and one that restarts
    interval: 1m
    input_series:
      - { series: 'up{job="annserver",instance="bad"}', values: 1 0 0 0 0 }
      - { series: 'up{job="annserver",instance="restarted"}', values: 1 1 0 1 0 }
    alert_rule_test:
      - alertname: AnnServerDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, job: annserver, instance: bad }
            exp_annotations: { summary: bad does not answer scrapes. }

  - name: one shortfall, over many samples and over too few to tell
    interval: 1m
    input_series:
      - { series: 'annserver_search_recall_measured{db_collection_name="bad"}', values: 0.9x20 }
      - { series: 'annserver_search_recall_requested{db_collection_name="bad"}', values: 0.95x20 }
      - { series: 'annserver_search_recall_samples{db_collection_name="bad"}', values: 1000x20 }
      - { series: 'annserver_search_recall_measured{db_collection_name="noisy"}', values: 0.9x20 }
      - { series: 'annserver_search_recall_requested{db_collection_name="noisy"}', values: 0.95x20 }
      - { series: 'annserver_search_recall_samples{db_collection_name="noisy"}', values: 150x20 }
      - { series: 'annserver_search_recall_measured{db_collection_name="new"}', values: 0.1x20 }
      - { series: 'annserver_search_recall_requested{db_collection_name="new"}', values: 0.95x20 }
      - { series: 'annserver_search_recall_samples{db_collection_name="new"}', values: 3x20 }
    alert_rule_test:
      - { alertname: AnnServerRecallUnderTarget, eval_time: 5m, exp_alerts: [] }
      - alertname: AnnServerRecallUnderTarget
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, db_collection_name: bad }
            exp_annotations: { summary: "Recall in bad is 0.900, under what its queries ask for." }

  - name: the server's errors, a few of them, and a caller's mistakes
    interval: 1m
    input_series:
      - { series: 'annserver_call_duration_seconds_count{instance="bad"}', values: 0+95x20 }
      - { series: 'annserver_call_duration_seconds_count{instance="bad",error_type="INTERNAL"}', values: 0+5x20 }
      - { series: 'annserver_call_duration_seconds_count{instance="few"}', values: 0+1000x20 }
      - { series: 'annserver_call_duration_seconds_count{instance="few",error_type="INTERNAL"}', values: 0+1x20 }
      - series: annserver_call_duration_seconds_count{instance="caller",rpc_response_status_code="NOT_FOUND"}
        values: 0+9x20
    alert_rule_test:
      - alertname: AnnServerErrors
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: bad fails 5% of its calls. }

  - name: lasting refusals for room, one burst, and wrong keys
    interval: 1m
    input_series:
      - { series: 'annserver_call_refusals_total{instance="bad",annserver_refusal_reason="memory"}', values: 0+5x20 }
      - { series: 'annserver_call_refusals_total{instance="burst",annserver_refusal_reason="queue"}', values: 0x10 500x10 }
      - { series: 'annserver_call_refusals_total{instance="keys",annserver_refusal_reason="unauthenticated"}', values: 0+5x20 }
    alert_rule_test:
      - alertname: AnnServerOutOfRoom
        eval_time: 14m
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad, annserver_refusal_reason: memory }
            exp_annotations: { summary: "bad keeps refusing calls, for want of room in its memory." }

  - name: slow and quick searches
    interval: 1m
    input_series:
      - series: >-
          annserver_call_duration_seconds_bucket{rpc_method="annserver.v1.SearchService/Search",
          db_collection_name="bad",le="1"}
        values: 0+90x20
      - series: >-
          annserver_call_duration_seconds_bucket{rpc_method="annserver.v1.SearchService/Search",
          db_collection_name="bad",le="+Inf"}
        values: 0+100x20
      - series: >-
          annserver_call_duration_seconds_bucket{rpc_method="annserver.v1.SearchService/Search",
          db_collection_name="ok",le="0.1"}
        values: 0+100x20
      - series: >-
          annserver_call_duration_seconds_bucket{rpc_method="annserver.v1.SearchService/Search",
          db_collection_name="ok",le="+Inf"}
        values: 0+100x20
    alert_rule_test:
      - alertname: AnnServerSlowSearches
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, db_collection_name: bad }
            exp_annotations: { summary: One search in 100 in bad takes 1s or more. }

  - name: slow and quick commits
    interval: 1m
    input_series:
      - { series: 'annserver_commit_duration_seconds_bucket{instance="bad",le="5"}', values: 0+90x20 }
      - { series: 'annserver_commit_duration_seconds_bucket{instance="bad",le="+Inf"}', values: 0+100x20 }
      - { series: 'annserver_commit_duration_seconds_bucket{instance="ok",le="0.01"}', values: 0+100x20 }
      - { series: 'annserver_commit_duration_seconds_bucket{instance="ok",le="+Inf"}', values: 0+100x20 }
    alert_rule_test:
      - alertname: AnnServerSlowCommits
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations: { summary: One commit in 100 on bad takes 5s or more. }

  - name: little room beside a large store, little room at all, and plenty
    interval: 1m
    input_series:
      - { series: 'annserver_disk_usage_bytes{instance="bad"}', values: 1e11x10 }
      - { series: 'annserver_disk_free_bytes{instance="bad"}', values: 10737418240x10 }
      - { series: 'annserver_disk_usage_bytes{instance="bad-small"}', values: 1e6x10 }
      - { series: 'annserver_disk_free_bytes{instance="bad-small"}', values: 536870912x10 }
      - { series: 'annserver_disk_usage_bytes{instance="ok"}', values: 1e10x10 }
      - { series: 'annserver_disk_free_bytes{instance="ok"}', values: 1e10x10 }
    alert_rule_test:
      - alertname: AnnServerDiskLow
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: bad has 10GiB of disk left. }
          - exp_labels: { severity: critical, instance: bad-small }
            exp_annotations: { summary: bad-small has 512MiB of disk left. }

  - name: a failed store
    interval: 1m
    input_series:
      - { series: 'annserver_store_failed{instance="bad"}', values: 0 1 }
      - { series: 'annserver_store_failed{instance="ok"}', values: 0 0 }
    alert_rule_test:
      - alertname: AnnServerStoreFailed
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: bad takes no writes until it is restarted. }

  - name: a node that stays down, beside one that is up and one that restarts
    interval: 1m
    input_series:
      - { series: 'up{job="annserver-cluster",instance="bad"}', values: 0x4 }
      - { series: 'up{job="annserver-cluster",instance="ok"}', values: 1x4 }
      - { series: 'up{job="annserver-cluster",instance="restarted"}', values: 1 1 0 1 0 }
    alert_rule_test:
      - alertname: AnnServerNodeDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, job: annserver-cluster, instance: bad }
            exp_annotations: { summary: bad does not answer scrapes. }

  - name: a cluster that was never started, and then is, and then is lost whole
    interval: 1m
    input_series:
      - { series: 'up{job="annserver-cluster",instance="bad"}', values: 0x9 1 0x60 }
      - { series: 'up{job="annserver",instance="alone"}', values: 1x70 }
    alert_rule_test:
      - { alertname: AnnServerNodeDown, eval_time: 9m, exp_alerts: [] }
      - { alertname: AnnServerDown, eval_time: 9m, exp_alerts: [] }
      - alertname: AnnServerNodeDown
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: critical, job: annserver-cluster, instance: bad }
            exp_annotations: { summary: bad does not answer scrapes. }

  - name: a node that is cut off, and one that sits out a change of leader
    interval: 1m
    input_series:
      - { series: 'annserver_cluster_connected{instance="bad"}', values: 1 0 0 0 }
      - { series: 'annserver_cluster_connected{instance="blip"}', values: 1 1 1 0 }
    alert_rule_test:
      - alertname: AnnServerNodeCutOff
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: bad cannot renew its lease in NATS. }

  - name: a node that never joins, one that recovers for ten minutes, and a lone server
    interval: 1m
    input_series:
      - { series: 'up{job="annserver-cluster",instance="bad"}', values: 1x20 }
      - { series: 'up{job="annserver-cluster",instance="slow"}', values: 1x20 }
      - { series: 'annserver_cluster_connected{job="annserver-cluster",instance="slow"}', values: _x10 1x10 }
      - { series: 'up{job="annserver",instance="alone"}', values: 1x20 }
    alert_rule_test:
      - { alertname: AnnServerNodeNotJoined, eval_time: 9m, exp_alerts: [] }
      - alertname: AnnServerNodeNotJoined
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, job: annserver-cluster, instance: bad }
            exp_annotations: { summary: "bad is still recovering, or waiting for NATS." }

  - name: a node that falls behind, one that catches up, and one under steady writes
    interval: 1m
    input_series:
      - { series: 'annserver_cluster_lag{instance="bad"}', values: 0+100x10 }
      - { series: 'annserver_cluster_lag{instance="new"}', values: 0x6 9000 5000 1000 200 }
      - { series: 'annserver_cluster_lag{instance="busy"}', values: 8x10 }
    alert_rule_test:
      - alertname: AnnServerNodeLagging
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations: { summary: bad is 1000 records behind the log. }

  - name: short shards are told once, and not while they mend or by a node that is cut off
    interval: 1m
    input_series:
      - { series: 'annserver_cluster_connected{job="j",instance="a"}', values: 1x15 }
      - { series: 'annserver_cluster_connected{job="j",instance="b"}', values: 1x15 }
      - { series: 'annserver_cluster_connected{job="j",instance="cut"}', values: 0x15 }
      - { series: 'annserver_cluster_short_shards{job="j",instance="a",db_collection_name="bad"}', values: 2x15 }
      - { series: 'annserver_cluster_short_shards{job="j",instance="b",db_collection_name="bad"}', values: 2x15 }
      - { series: 'annserver_cluster_short_shards{job="j",instance="a",db_collection_name="mending"}', values: 0x9 2x5 }
      - { series: 'annserver_cluster_short_shards{job="j",instance="cut",db_collection_name="ok"}', values: 3x15 }
    alert_rule_test:
      - alertname: AnnServerShardsShort
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: j, db_collection_name: bad }
            exp_annotations: { summary: bad is short of replicas in 2 of its shards. }
