# For `promtool test rules`. Each alert stays quiet through a blip or a healthy spell, then fires.
rule_files: [../../../../../../conf/monitoring/kubernetes-alerts.yaml]

tests:
  - name: a restart is not a vanished pod
    interval: 1m
    input_series:
      - series: 'kube_statefulset_replicas{statefulset="belfry"}'
        values: 3x20
      - series: 'kube_statefulset_status_replicas_ready{statefulset="belfry"}'
        values: 3 2 2 3 2x16
      - series: 'kube_statefulset_replicas{statefulset="other"}'
        values: 3x20
      - series: 'kube_statefulset_status_replicas_ready{statefulset="other"}'
        values: 0x20
    alert_rule_test:
      - {alertname: BelfryPodMissing, eval_time: 12m, exp_alerts: []}
      - alertname: BelfryPodMissing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {statefulset: belfry, severity: critical}
            exp_annotations:
              summary: "Pods of belfry that are missing or not ready: 1."
              runbook_url: docs/on-call.md#belfrypodmissing

  - name: every node vanishes
    interval: 1m
    input_series:
      - series: 'belfry_ready{job="belfry", instance="a"}'
        values: 1x9 stale
    alert_rule_test:
      - {alertname: BelfryNotScraped, eval_time: 12m, exp_alerts: []}
      - alertname: BelfryNotScraped
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Prometheus gets metrics from no Belfry node at all.
              runbook_url: docs/on-call.md#belfrynotscraped

  - name: an unhealthy server counts whatever reason it gives
    interval: 1m
    input_series:
      - series: 'nats_healthz_status_value{job="belfry-nats", instance="n", value="ok"}'
        values: 1x2 stale
      - series: 'nats_healthz_status_value{job="belfry-nats", instance="n", value="unreachable"}'
        values: _ _ _ 0 0 0 stale
      - series: 'nats_healthz_status_value{job="belfry-nats", instance="n", value="unavailable"}'
        values: _ _ _ _ _ _ 0x9
    alert_rule_test:
      - {alertname: BelfryNatsUnhealthy, eval_time: 6m, exp_alerts: []}
      - alertname: BelfryNatsUnhealthy
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: belfry-nats, instance: "n", severity: critical}
            exp_annotations:
              summary: The NATS server n is down or has not caught up.
              runbook_url: docs/on-call.md#belfrynatsunhealthy

  - name: a checkpoint takes room only for a while
    interval: 5m
    input_series:
      - series: 'nats_server_total_message_bytes{job="belfry-nats", instance="n"}'
        values: 50 90 50 80x9
      - series: 'nats_server_max_storage{job="belfry-nats", instance="n"}'
        values: 100x12
    alert_rule_test:
      - {alertname: BelfryNatsStorageFilling, eval_time: 25m, exp_alerts: []}
      - alertname: BelfryNatsStorageFilling
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: belfry-nats, instance: "n", severity: warning}
            exp_annotations:
              summary: The NATS server n has used 80% of its storage.
              runbook_url: docs/on-call.md#belfrynatsstoragefilling

  - name: a restart of NATS is forgotten
    interval: 5m
    input_series:
      - series: 'kube_statefulset_replicas{statefulset="belfry-nats"}'
        values: 3x320
      - series: 'kube_statefulset_status_replicas_updated{statefulset="belfry-nats"}'
        values: 3 1x319
    alert_rule_test:
      - {alertname: BelfryNatsNotRestarted, eval_time: 12h, exp_alerts: []}
      - alertname: BelfryNatsNotRestarted
        eval_time: 25h
        exp_alerts:
          - exp_labels: {statefulset: belfry-nats, severity: warning}
            exp_annotations:
              summary: "NATS servers that still run an older manifest: 2."
              runbook_url: docs/on-call.md#belfrynatsnotrestarted

  - name: one backup has stopped succeeding, and one never has
    interval: 5m
    input_series:
      - series: 'kube_cronjob_created{namespace="never", cronjob="belfry-backup"}'
        values: 0x400
      - series: 'kube_cronjob_created{namespace="once", cronjob="belfry-backup"}'
        values: 0x400
      - series: 'kube_cronjob_status_last_successful_time{namespace="once", cronjob="belfry-backup"}'
        values: 7200x400
    alert_rule_test:
      - {alertname: BelfryBackupOverdue, eval_time: 25h, exp_alerts: []}
      - alertname: BelfryBackupOverdue
        eval_time: 27h
        exp_alerts:
          - exp_labels: {namespace: never, cronjob: belfry-backup, severity: warning}
            exp_annotations:
              summary: No backup has succeeded for over a day.
              runbook_url: docs/on-call.md#belfrybackupoverdue
      - alertname: BelfryBackupOverdue
        eval_time: 29h
        exp_alerts:
          - exp_labels: {namespace: never, cronjob: belfry-backup, severity: warning}
            exp_annotations:
              summary: No backup has succeeded for over a day.
              runbook_url: docs/on-call.md#belfrybackupoverdue
          - exp_labels: {namespace: once, cronjob: belfry-backup, severity: warning}
            exp_annotations:
              summary: No backup has succeeded for over a day.
              runbook_url: docs/on-call.md#belfrybackupoverdue
