# For `promtool test rules`. Each alert stays quiet through a blip or a healthy spell, then fires.
rule_files: [../../../../../../conf/monitoring/alerts.yaml]

tests:
  - name: a restart is not an outage
    interval: 1m
    input_series:
      - series: 'up{job="belfry", instance="a"}'
        values: 1 0 1 0x9
      - series: 'up{job="other", instance="x"}'
        values: 0x12
    alert_rule_test:
      - {alertname: BelfryDown, eval_time: 3m, exp_alerts: []}
      - alertname: BelfryDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: critical}
            exp_annotations: {summary: "a does not answer scrapes."}

  - name: a start may take a minute
    interval: 1m
    input_series:
      - series: 'belfry_ready{job="belfry", instance="a"}'
        values: 0 0 1 0x9
    alert_rule_test:
      - {alertname: BelfryNotReady, eval_time: 1m, exp_alerts: []}
      - alertname: BelfryNotReady
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: critical}
            exp_annotations: {summary: "a is running but not ready."}

  - name: every node sees the same partitions, and they count once
    interval: 1m
    input_series:
      - series: 'belfry_partitions_unavailable{job="belfry", instance="a"}'
        values: 0 5 0 2x9
      - series: 'belfry_partitions_unavailable{job="belfry", instance="b"}'
        values: 0 5 0 2x9
    alert_rule_test:
      - {alertname: BelfryPartitionsUnavailable, eval_time: 1m, exp_alerts: []}
      - alertname: BelfryPartitionsUnavailable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: belfry, severity: critical}
            exp_annotations: {summary: "Partitions not serving: 2."}

  - name: a herd may drain for a while
    interval: 1m
    input_series:
      - series: 'belfry_oldest_overdue_seconds{job="belfry", instance="a"}'
        values: 0 70 130 0 0+60x20
    alert_rule_test:
      - {alertname: BelfryTimersOverdue, eval_time: 2m, exp_alerts: []}
      - alertname: BelfryTimersOverdue
        eval_time: 14m
        exp_alerts:
          - exp_labels: {job: belfry, severity: critical}
            exp_annotations: {summary: "A timer has been due for 10m 0s and has not started."}

  - name: half the timers turn late
    interval: 1m
    input_series:
      - series: 'belfry_lateness_seconds_bucket{job="belfry", instance="a", le="0.005"}'
        values: 0+100x20 2000+50x30
      - series: 'belfry_lateness_seconds_bucket{job="belfry", instance="a", le="10.0"}'
        values: 0+100x20 2000+100x30
      - series: 'belfry_lateness_seconds_bucket{job="belfry", instance="a", le="+Inf"}'
        values: 0+100x20 2000+100x30
    alert_rule_test:
      - {alertname: BelfryTimersLate, eval_time: 20m, exp_alerts: []}
      - alertname: BelfryTimersLate
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: belfry, severity: warning}
            exp_annotations: {summary: "More than 1% of timers start over a second late."}

  - name: one transport fails half its attempts
    interval: 1m
    input_series:
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="delivered"}'
        values: 0+60x50
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="retried"}'
        values: 0+6x20 120+60x30
    alert_rule_test:
      - {alertname: BelfryDeliveriesFailing, eval_time: 20m, exp_alerts: []}
      - alertname: BelfryDeliveriesFailing
        eval_time: 45m
        exp_alerts:
          - exp_labels: {job: belfry, transport: http, severity: warning}
            exp_annotations: {summary: "50% of http attempts fail."}

  - name: one timer dies
    interval: 1m
    input_series:
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="failed"}'
        values: 0x9 1x9
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="retried"}'
        values: 0+9x19
    alert_rule_test:
      - {alertname: BelfryTimersGivenUp, eval_time: 9m, exp_alerts: []}
      - alertname: BelfryTimersGivenUp
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: belfry, transport: http, severity: warning}
            exp_annotations: {summary: "Timers on http ran out of attempts."}

  - name: clients' own mistakes do not count
    interval: 1m
    input_series:
      - series: 'belfry_refused_requests_total{job="belfry", instance="a", status="503"}'
        values: 0x9 0+600x10
      - series: 'belfry_refused_requests_total{job="belfry", instance="a", status="400"}'
        values: 0+600x20
    alert_rule_test:
      - {alertname: BelfryRefusingRequests, eval_time: 9m, exp_alerts: []}
      - alertname: BelfryRefusingRequests
        eval_time: 19m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, status: "503", severity: warning}
            exp_annotations: {summary: "a answers requests with 503."}

  - name: half the commits turn slow
    interval: 1m
    input_series:
      - series: 'belfry_commit_seconds_bucket{job="belfry", instance="a", le="0.005"}'
        values: 0+100x20 2000+50x30
      - series: 'belfry_commit_seconds_bucket{job="belfry", instance="a", le="10.0"}'
        values: 0+100x20 2000+100x30
      - series: 'belfry_commit_seconds_bucket{job="belfry", instance="a", le="+Inf"}'
        values: 0+100x20 2000+100x30
    alert_rule_test:
      - {alertname: BelfryCommitsSlow, eval_time: 20m, exp_alerts: []}
      - alertname: BelfryCommitsSlow
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: warning}
            exp_annotations: {summary: "More than 1% of commits on a take over 250 ms."}

  - name: a node dies
    interval: 1m
    input_series:
      - series: 'belfry_takeovers_total{job="belfry", instance="a"}'
        values: 0x9 5x9
    alert_rule_test:
      - {alertname: BelfryFailover, eval_time: 9m, exp_alerts: []}
      - alertname: BelfryFailover
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: belfry, severity: warning}
            exp_annotations: {summary: "Partitions were taken over from a node that died or was cut off."}

  - name: a member that all have lost is no split
    interval: 1m
    input_series:
      - series: 'belfry_members{job="belfry", instance="a"}'
        values: 3 2x20
      - series: 'belfry_members{job="belfry", instance="b"}'
        values: 3 2x9 1x10
    alert_rule_test:
      - {alertname: BelfryRingSplit, eval_time: 9m, exp_alerts: []}
      - alertname: BelfryRingSplit
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: belfry, severity: warning}
            exp_annotations: {summary: "The nodes disagree on how many members there are."}

  - name: a new standby may catch up for a while
    interval: 1m
    input_series:
      - series: 'belfry_standby_lag_entries{job="belfry", instance="a"}'
        values: 9000 4000 0 2000x9
    alert_rule_test:
      - {alertname: BelfryStandbyLagging, eval_time: 1m, exp_alerts: []}
      - alertname: BelfryStandbyLagging
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: warning}
            exp_annotations: {summary: "A standby of a is 2000 log entries behind."}

  - name: other programs' heaps do not count
    interval: 1m
    input_series:
      - series: 'belfry_ready{job="belfry", instance="a"}'
        values: 1x30
      - series: 'jvm_gc_live_data_size_bytes{job="belfry", instance="a"}'
        values: 50x14 90x15
      - series: 'jvm_gc_max_data_size_bytes{job="belfry", instance="a"}'
        values: 100x30
      - series: 'jvm_gc_live_data_size_bytes{job="other", instance="x"}'
        values: 99x30
      - series: 'jvm_gc_max_data_size_bytes{job="other", instance="x"}'
        values: 100x30
    alert_rule_test:
      - {alertname: BelfryHeapNearlyFull, eval_time: 14m, exp_alerts: []}
      - alertname: BelfryHeapNearlyFull
        eval_time: 28m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: warning}
            exp_annotations: {summary: "The heap of a stays 90% full."}
