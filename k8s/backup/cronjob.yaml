apiVersion: batch/v1
kind: CronJob
metadata:
  name: belfry-backup
spec:
  schedule: "17 3 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3
      # A job that hung would hold up all later ones.
      activeDeadlineSeconds: 14400
      template:
        metadata:
          labels:
            app.kubernetes.io/name: belfry-backup
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: backup
              image: belfry
              command: [sh, /etc/belfry-backup/backup.sh]
              env:
                # With TLS: https://belfry
                - name: BELFRY_URL
                  value: http://belfry:3000
                - name: KEEP_DAYS
                  value: "14"
                - name: TOKENS
                  valueFrom:
                    secretKeyRef:
                      name: belfry
                      key: tokens
              resources:
                requests:
                  cpu: 100m
                  memory: 1Gi
                limits:
                  memory: 1Gi
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities:
                  drop: [ALL]
              volumeMounts:
                - name: script
                  mountPath: /etc/belfry-backup
                  readOnly: true
                - name: authority
                  mountPath: /etc/belfry-tls
                  readOnly: true
                - name: backup
                  mountPath: /backup
                - name: tmp
                  mountPath: /tmp
          volumes:
            - name: script
              configMap:
                name: belfry-backup
            - name: authority
              secret:
                secretName: belfry-tls
                items: [{key: ca.crt, path: ca.crt}]
                optional: true
            - name: backup
              persistentVolumeClaim:
                claimName: belfry-backup
            - name: tmp
              emptyDir:
                sizeLimit: 64Mi
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: belfry-backup
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
