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
            exp_annotations:
              summary: "a does not answer scrapes."
              runbook_url: docs/on-call.md#belfrydown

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
            exp_annotations:
              summary: "a is running but not ready."
              runbook_url: docs/on-call.md#belfrynotready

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
            exp_annotations:
              summary: "Partitions not serving: 2."
              runbook_url: docs/on-call.md#belfrypartitionsunavailable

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
            exp_annotations:
              summary: "A timer has been due for 10m 0s and has not started."
              runbook_url: docs/on-call.md#belfrytimersoverdue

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
            exp_annotations:
              summary: "More than 1% of timers start over a second late."
              runbook_url: docs/on-call.md#belfrytimerslate

  # Ten receivers get 30 timers each at minute 10, and the nine sound ones go on getting 30 a minute.
  # With the default backoff, the other's attempts come 0, 1, 4, 13 and 40 s later, then after 2, 6,
  # 18 and 55 minutes, and after 2.7, 8.2 and 18.2 hours. Only then are its timers dead.
  - name: one receiver of ten fails every call, with the default backoff
    interval: 1m
    external_labels: {belfry_docs: "https://docs.example/belfry", belfry_url: "https://belfry.example"}
    input_series:
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="delivered"}'
        values: 0+270x1300
      - series: 'belfry_deliveries_total{job="belfry", instance="a", transport="http", outcome="retried"}'
        values: 0x10 150x1 180x3 210x11 240x35 270x109 300x327 330x797
      - series: 'belfry_destination_retrying{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: _x11 20x1091 0x197
      - series: 'belfry_destination_retrying{job="belfry", instance="b", destination="https://shop.example:443"}'
        values: _x11 10x1091 0x197
      - series: 'belfry_destination_failing_seconds{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: _x11 60+60x1289
      - series: 'belfry_destination_failing_seconds{job="belfry", instance="b", destination="https://shop.example:443"}'
        values: _x11 60+60x1289
      - series: 'belfry_destination_dead{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: _x11 0x1091 20x197
      - series: 'belfry_destination_dead{job="belfry", instance="b", destination="https://shop.example:443"}'
        values: _x11 0x1091 10x197
      - series: 'belfry_timers_dead{job="belfry", instance="a"}'
        values: 0x1102 20x197
      - series: 'belfry_timers_dead{job="belfry", instance="b"}'
        values: 0x1102 10x197
    alert_rule_test:
      - {alertname: BelfryDestinationFailing, eval_time: 10m, exp_alerts: []}
      - alertname: BelfryDestinationFailing
        eval_time: 14m
        exp_alerts:
          - exp_labels: {job: belfry, destination: "https://shop.example:443", severity: warning}
            exp_annotations:
              summary: "Calls to https://shop.example:443 are failing. Timers that are retrying: 30."
              runbook_url: https://docs.example/belfry/on-call.md#belfrydestinationfailing
              dashboard_url: https://belfry.example/ui#state=retrying&destination=https%3A%2F%2Fshop.example%3A443
      # No attempt has been made for hours.
      - alertname: BelfryDestinationFailing
        eval_time: 15h
        exp_alerts:
          - exp_labels: {job: belfry, destination: "https://shop.example:443", severity: warning}
            exp_annotations:
              summary: "Calls to https://shop.example:443 are failing. Timers that are retrying: 30."
              runbook_url: https://docs.example/belfry/on-call.md#belfrydestinationfailing
              dashboard_url: https://belfry.example/ui#state=retrying&destination=https%3A%2F%2Fshop.example%3A443
      # The sound receivers hide it from the alert by transport.
      - {alertname: BelfryDeliveriesFailing, eval_time: 30m, exp_alerts: []}
      - {alertname: BelfryTimersDead, eval_time: 15h, exp_alerts: []}
      - {alertname: BelfryDestinationFailing, eval_time: 21h, exp_alerts: []}
      - alertname: BelfryTimersDead
        eval_time: 21h
        exp_alerts:
          - exp_labels: {job: belfry, destination: "https://shop.example:443", severity: warning}
            exp_annotations:
              summary: "Dead timers for https://shop.example:443: 30."
              runbook_url: https://docs.example/belfry/on-call.md#belfrytimersdead
              dashboard_url: https://belfry.example/ui#state=dead&destination=https%3A%2F%2Fshop.example%3A443

  - name: a receiver that restarts, or refuses a few calls among many, is not failing
    interval: 1m
    input_series:
      - series: 'belfry_destination_retrying{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: 0 5 5 0 3x20
      - series: 'belfry_destination_failing_seconds{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: 0 30 90 0 2x20
    alert_rule_test:
      - {alertname: BelfryDestinationFailing, eval_time: 3m, exp_alerts: []}
      - {alertname: BelfryDestinationFailing, eval_time: 20m, exp_alerts: []}

  - name: a pause quiets the failure, and is reported if it lasts
    interval: 1m
    input_series:
      - series: 'belfry_destination_retrying{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: 5x320
      - series: 'belfry_destination_failing_seconds{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: 600+60x320
      - series: 'belfry_destination_paused_seconds{job="belfry", instance="a", destination="https://shop.example:443"}'
        values: 0+60x320
      - series: 'belfry_destination_paused_seconds{job="belfry", instance="b", destination="https://shop.example:443"}'
        values: 0+60x320
    alert_rule_test:
      - {alertname: BelfryDestinationFailing, eval_time: 30m, exp_alerts: []}
      - {alertname: BelfryPauseForgotten, eval_time: 3h, exp_alerts: []}
      - alertname: BelfryPauseForgotten
        eval_time: 5h
        exp_alerts:
          - exp_labels: {job: belfry, destination: "https://shop.example:443", severity: warning}
            exp_annotations:
              summary: "https://shop.example:443 has been paused for 5h 0m 0s."
              runbook_url: docs/on-call.md#belfrypauseforgotten
              dashboard_url: http://localhost:3000/ui#destination=https%3A%2F%2Fshop.example%3A443

  - name: dead timers whose destination has no series are reported until they are replayed
    interval: 1m
    input_series:
      - series: 'belfry_timers_dead{job="belfry", instance="a"}'
        values: 0 2x60 0x5
    alert_rule_test:
      - alertname: BelfryTimersDead
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: belfry, severity: warning}
            exp_annotations:
              summary: "Dead timers: 2."
              runbook_url: docs/on-call.md#belfrytimersdead
              dashboard_url: http://localhost:3000/ui#state=dead&destination=
      - {alertname: BelfryTimersDead, eval_time: 63m, exp_alerts: []}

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
            exp_annotations:
              summary: "50% of http attempts fail."
              runbook_url: docs/on-call.md#belfrydeliveriesfailing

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
            exp_annotations:
              summary: "Timers on http ran out of attempts."
              runbook_url: docs/on-call.md#belfrytimersgivenup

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
            exp_annotations:
              summary: "a answers requests with 503."
              runbook_url: docs/on-call.md#belfryrefusingrequests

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
            exp_annotations:
              summary: "More than 1% of commits on a take over 250 ms."
              runbook_url: docs/on-call.md#belfrycommitsslow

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
            exp_annotations:
              summary: "Partitions were taken over from a node that died or was cut off."
              runbook_url: docs/on-call.md#belfryfailover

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
            exp_annotations:
              summary: "The nodes disagree on how many members there are."
              runbook_url: docs/on-call.md#belfryringsplit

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
            exp_annotations:
              summary: "A standby of a is 2000 log entries behind."
              runbook_url: docs/on-call.md#belfrystandbylagging

  - name: an upgrade may be held back for a day
    interval: 4m
    input_series:
      - series: 'belfry_format{job="belfry", instance="a"}'
        values: 1x380 2x20
      - series: 'belfry_format_newest{job="belfry", instance="a"}'
        values: 2x400
    alert_rule_test:
      - {alertname: BelfryUpgradeUnfinished, eval_time: 23h, exp_alerts: []}
      - alertname: BelfryUpgradeUnfinished
        eval_time: 25h
        exp_alerts:
          - exp_labels: {job: belfry, severity: warning}
            exp_annotations:
              summary: "The cluster is still at format 1, a day after an upgrade began."
              runbook_url: docs/on-call.md#belfryupgradeunfinished
      - {alertname: BelfryUpgradeUnfinished, eval_time: 26h, exp_alerts: []}

  - name: a budget may fill for a burst, and its shortage is named
    interval: 1m
    input_series:
      - series: 'belfry_memory_held_bytes{job="belfry", instance="a", budget="calls"}'
        values: 99x5 0x4 75x20
      - series: 'belfry_memory_limit_bytes{job="belfry", instance="a", budget="calls"}'
        values: 100x31
      - series: 'belfry_problem{job="belfry", instance="a", kind="memory_full"}'
        values: 1 0x10 1x20
    alert_rule_test:
      - {alertname: BelfryBudgetNearlyFull, eval_time: 20m, exp_alerts: []}
      - {alertname: BelfryProblem, eval_time: 1m, exp_alerts: []}
      - alertname: BelfryBudgetNearlyFull
        eval_time: 28m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, budget: calls, severity: warning}
            exp_annotations:
              summary: "The memory for calls on a stays 75% full."
              runbook_url: docs/on-call.md#belfrybudgetnearlyfull
      - alertname: BelfryProblem
        eval_time: 28m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, kind: memory_full, severity: warning}
            exp_annotations:
              summary: "a has the problem memory_full. Its /cluster says more."
              runbook_url: docs/problems.md#memory_full

  - name: only a node's own open files count
    interval: 1m
    input_series:
      - series: 'belfry_ready{job="belfry", instance="a"}'
        values: 1x20
      - series: 'process_files_open_files{job="belfry", instance="a"}'
        values: 80x9 95x10
      - series: 'process_files_max_files{job="belfry", instance="a"}'
        values: 100x20
      - series: 'process_files_open_files{job="other", instance="x"}'
        values: 99x20
      - series: 'process_files_max_files{job="other", instance="x"}'
        values: 100x20
    alert_rule_test:
      - {alertname: BelfryOpenFilesNearLimit, eval_time: 12m, exp_alerts: []}
      - alertname: BelfryOpenFilesNearLimit
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, severity: warning}
            exp_annotations:
              summary: "a has 95% of its files open."
              runbook_url: docs/on-call.md#belfryopenfilesnearlimit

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
            exp_annotations:
              summary: "The heap of a stays 90% full."
              runbook_url: docs/on-call.md#belfryheapnearlyfull

  - name: damage that lasts is critical, and damage that a member has mended is a warning
    interval: 1m
    input_series:
      - series: 'belfry_problem{job="belfry", instance="lone", kind="storage_damaged"}'
        values: 0 1x9
      - series: 'belfry_problem{job="belfry", instance="a", kind="storage_damaged"}'
        values: 0 1 0x8
      - series: 'belfry_problem{job="belfry", instance="a", kind="storage_rebuilt"}'
        values: 0 0 1x8
      - series: 'belfry_problem{job="belfry", instance="b", kind="unreadable_timers"}'
        values: 0 1x9
    alert_rule_test:
      - {alertname: BelfryDataUnreadable, eval_time: 1m, exp_alerts: []}
      - alertname: BelfryDataUnreadable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: belfry, instance: lone, kind: storage_damaged, severity: critical}
            exp_annotations:
              summary: "lone has timers that it cannot read, and they do not fire."
              runbook_url: docs/on-call.md#belfrydataunreadable
          - exp_labels: {job: belfry, instance: b, kind: unreadable_timers, severity: critical}
            exp_annotations:
              summary: "b has timers that it cannot read, and they do not fire."
              runbook_url: docs/on-call.md#belfrydataunreadable
      - alertname: BelfryProblem
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: belfry, instance: lone, kind: storage_damaged, severity: warning}
            exp_annotations:
              summary: "lone has the problem storage_damaged. Its /cluster says more."
              runbook_url: docs/problems.md#storage_damaged
          - exp_labels: {job: belfry, instance: a, kind: storage_rebuilt, severity: warning}
            exp_annotations:
              summary: "a has the problem storage_rebuilt. Its /cluster says more."
              runbook_url: docs/problems.md#storage_rebuilt
          - exp_labels: {job: belfry, instance: b, kind: unreadable_timers, severity: warning}
            exp_annotations:
              summary: "b has the problem unreadable_timers. Its /cluster says more."
              runbook_url: docs/problems.md#unreadable_timers

  - name: a problem that lasts is named by its kind
    interval: 1m
    input_series:
      - series: 'belfry_problem{job="belfry", instance="a", kind="no_standby"}'
        values: 0 1 0 1x9
    alert_rule_test:
      - {alertname: BelfryProblem, eval_time: 2m, exp_alerts: []}
      - alertname: BelfryProblem
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: belfry, instance: a, kind: no_standby, severity: warning}
            exp_annotations:
              summary: "a has the problem no_standby. Its /cluster says more."
              runbook_url: docs/problems.md#no_standby
