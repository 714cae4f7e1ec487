# Prometheus alert rules for Belfry. docs/on-call.md says what to do for each.
# They take one scrape job to be one cluster.
groups:
  - name: belfry
    rules:
      - alert: BelfryDown
        expr: up{job=~".*belfry.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrydown'

      - alert: BelfryNotReady
        expr: belfry_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is running but not ready."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrynotready'

      - alert: BelfryPartitionsUnavailable
        expr: max by (job) (belfry_partitions_unavailable) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Partitions not serving: {{ $value }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrypartitionsunavailable'

      - alert: BelfryTimersOverdue
        expr: max by (job) (belfry_oldest_overdue_seconds) > 60
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "A timer has been due for {{ $value | humanizeDuration }} and has not started."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrytimersoverdue'

      - alert: BelfryDataUnreadable
        expr: belfry_problem{kind=~"storage_damaged|unreadable_timers"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has timers that it cannot read, and they do not fire."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrydataunreadable'

      - alert: BelfryTimersLate
        expr: histogram_quantile(0.99, sum by (job, le) (rate(belfry_lateness_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 1% of timers start over a second late.
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrytimerslate'

      # Retries soon lie hours apart, so this looks at what is waiting and not at a rate of failures.
      - alert: BelfryDestinationFailing
        expr: |
          sum by (job, destination) (belfry_destination_retrying) > 0
            and max by (job, destination) (belfry_destination_failing_seconds) > 60
            unless max by (job, destination) (belfry_destination_paused_seconds)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Calls to {{ $labels.destination }} are failing. Timers that are retrying: {{ $value }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrydestinationfailing'
          dashboard_url: '{{ or $externalLabels.belfry_url "http://localhost:3000" }}/ui#state=retrying&destination={{ $labels.destination | urlquery }}'

      # Only the worst destinations have series. The second half covers dead timers that have none.
      - alert: BelfryTimersDead
        expr: |
          sum by (job, destination) (belfry_destination_dead) > 0
            or on (job) sum by (job) (belfry_timers_dead) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Dead timers{{ with $labels.destination }} for {{ . }}{{ end }}: {{ $value }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrytimersdead'
          dashboard_url: '{{ or $externalLabels.belfry_url "http://localhost:3000" }}/ui#state=dead&destination={{ $labels.destination | urlquery }}'

      - alert: BelfryPauseForgotten
        expr: max by (job, destination) (belfry_destination_paused_seconds) > 4 * 3600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.destination }} has been paused for {{ $value | humanizeDuration }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrypauseforgotten'
          dashboard_url: '{{ or $externalLabels.belfry_url "http://localhost:3000" }}/ui#destination={{ $labels.destination | urlquery }}'

      - alert: BelfryDeliveriesFailing
        expr: |
          sum by (job, transport) (rate(belfry_deliveries_total{outcome!="delivered"}[5m]))
            / sum by (job, transport) (rate(belfry_deliveries_total[5m])) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.transport }} attempts fail."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrydeliveriesfailing'

      - alert: BelfryTimersGivenUp
        expr: sum by (job, transport) (increase(belfry_deliveries_total{outcome="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Timers on {{ $labels.transport }} ran out of attempts."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrytimersgivenup'

      - alert: BelfryRefusingRequests
        expr: rate(belfry_refused_requests_total{status="503"}[2m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} answers requests with 503."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryrefusingrequests'

      - alert: BelfryCommitsSlow
        expr: histogram_quantile(0.99, rate(belfry_commit_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of commits on {{ $labels.instance }} take over 250 ms."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrycommitsslow'

      - alert: BelfryFailover
        expr: sum by (job) (increase(belfry_takeovers_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Partitions were taken over from a node that died or was cut off.
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryfailover'

      - alert: BelfryRingSplit
        expr: max by (job) (belfry_members) != min by (job) (belfry_members)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The nodes disagree on how many members there are.
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryringsplit'

      - alert: BelfryStandbyLagging
        expr: belfry_standby_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A standby of {{ $labels.instance }} is {{ $value }} log entries behind."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrystandbylagging'

      - alert: BelfryUpgradeUnfinished
        expr: max by (job) (belfry_format) < max by (job) (belfry_format_newest)
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "The cluster is still at format {{ $value }}, a day after an upgrade began."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryupgradeunfinished'

      - alert: BelfryHeapNearlyFull
        expr: jvm_gc_live_data_size_bytes / jvm_gc_max_data_size_bytes > 0.85 and on (job, instance) belfry_ready
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The heap of {{ $labels.instance }} stays {{ $value | humanizePercentage }} full."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryheapnearlyfull'

      - alert: BelfryOpenFilesNearLimit
        expr: process_files_open_files / process_files_max_files > 0.9 and on (job, instance) belfry_ready
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of its files open."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfryopenfilesnearlimit'

      - alert: BelfryBudgetNearlyFull
        expr: belfry_memory_held_bytes / belfry_memory_limit_bytes > 0.6
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The memory for {{ $labels.budget }} on {{ $labels.instance }} stays {{ $value | humanizePercentage }} full."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrybudgetnearlyfull'

      - alert: BelfryProblem
        expr: belfry_problem > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has the problem {{ $labels.kind }}. Its /cluster says more."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/problems.md#{{ $labels.kind }}'
