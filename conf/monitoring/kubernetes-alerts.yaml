# Prometheus alert rules for the manifests in k8s, beside those in alerts.yaml.
# docs/on-call.md says what to do for each. They need kube-state-metrics, and the NATS pods'
# exporters in a job called belfry-nats.
groups:
  - name: belfry-kubernetes
    rules:
      # A pod that does not exist is no scrape target, so BelfryDown cannot see it.
      - alert: BelfryPodMissing
        expr: kube_statefulset_replicas{statefulset=~"belfry|belfry-nats"} - kube_statefulset_status_replicas_ready > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Pods of {{ $labels.statefulset }} that are missing or not ready: {{ $value }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrypodmissing'

      - alert: BelfryNotScraped
        expr: absent(belfry_ready)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus gets metrics from no Belfry node at all.
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrynotscraped'

      - alert: BelfryNatsUnhealthy
        expr: max by (job, instance) (nats_healthz_status_value{job="belfry-nats"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The NATS server {{ $labels.instance }} is down or has not caught up."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrynatsunhealthy'

      - alert: BelfryNatsStorageFilling
        expr: nats_server_total_message_bytes{job="belfry-nats"} / nats_server_max_storage > 0.75
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The NATS server {{ $labels.instance }} has used {{ $value | humanizePercentage }} of its storage."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrynatsstoragefilling'

      - alert: BelfryNatsNotRestarted
        expr: kube_statefulset_replicas{statefulset="belfry-nats"} - kube_statefulset_status_replicas_updated > 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "NATS servers that still run an older manifest: {{ $value }}."
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrynatsnotrestarted'

      - alert: BelfryBackupOverdue
        expr: |
          time() - (kube_cronjob_status_last_successful_time{cronjob="belfry-backup"}
            or kube_cronjob_created{cronjob="belfry-backup"}) > 26 * 3600
        labels: {severity: warning}
        annotations:
          summary: No backup has succeeded for over a day.
          runbook_url: '{{ or $externalLabels.belfry_docs "docs" }}/on-call.md#belfrybackupoverdue'
