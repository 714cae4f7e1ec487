# Prometheus alert rules for Belfry. docs/operations.md says what to do for each.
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

      - alert: BelfryNotReady
        expr: belfry_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is running but not ready."

      - alert: BelfryPartitionsUnavailable
        expr: max by (job) (belfry_partitions_unavailable) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Partitions not serving: {{ $value }}."

      - alert: BelfryTimersOverdue
        expr: max by (job) (belfry_oldest_overdue_seconds) > 60
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "A timer has been due for {{ $value | humanizeDuration }} and has not started."

      - alert: BelfryTimersLate
        expr: histogram_quantile(0.99, sum by (job, le) (rate(belfry_lateness_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 1% of timers start over a second late.

      - alert: BelfryDeliveriesFailing
        expr: |
          sum by (job, transport) (rate(belfry_deliveries_total{outcome!="delivered"}[5m]))
            / sum by (job, transport) (rate(belfry_deliveries_total[5m])) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.transport }} attempts fail."

      - alert: BelfryTimersGivenUp
        expr: sum by (job, transport) (increase(belfry_deliveries_total{outcome="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Timers on {{ $labels.transport }} ran out of attempts."

      - alert: BelfryRefusingRequests
        expr: rate(belfry_refused_requests_total{status="503"}[2m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} answers requests with 503."

      - alert: BelfryCommitsSlow
        expr: histogram_quantile(0.99, rate(belfry_commit_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of commits on {{ $labels.instance }} take over 250 ms."

      - alert: BelfryFailover
        expr: sum by (job) (increase(belfry_takeovers_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Partitions were taken over from a node that died or was cut off.

      - alert: BelfryRingSplit
        expr: max by (job) (belfry_members) != min by (job) (belfry_members)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The nodes disagree on how many members there are.

      - alert: BelfryStandbyLagging
        expr: belfry_standby_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A standby of {{ $labels.instance }} is {{ $value }} log entries behind."

      - alert: BelfryHeapNearlyFull
        expr: jvm_gc_live_data_size_bytes / jvm_gc_max_data_size_bytes > 0.85 and on (job, instance) belfry_ready
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The heap of {{ $labels.instance }} stays {{ $value | humanizePercentage }} full."
