apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: belfry
  labels:
    app.kubernetes.io/name: belfry
spec:
  serviceName: belfry-pods
  replicas: 3
  # A node may need another's data before it is ready, so none must wait for another to start.
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: belfry
  template:
    metadata:
      labels:
        app.kubernetes.io/name: belfry
    spec:
      # The pause below, then stop:timeout in belfry.json, and spare. A stop takes that long only
      # while the one node that could take over is still catching up.
      terminationGracePeriodSeconds: 300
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
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: belfry
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: belfry
      containers:
        - name: belfry
          image: belfry
          args: [run, --config, /etc/belfry/belfry.json]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: POD_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            - name: nats__user
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: nats-user
                  optional: true
            - name: nats__password
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: nats-password
          ports:
            - name: http
              containerPort: 3000
            - name: channel
              containerPort: 3455
          # A new pod is not ready before every replica has caught up, which paces a rollout and a
          # drain. It has an hour for that, and goes on where it was if it is restarted.
          startupProbe:
            httpGet:
              path: /settled
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 1800
          # /ping asks only whether the process answers, so a NATS outage restarts nothing.
          livenessProbe:
            httpGet:
              path: /ping
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /ready
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          lifecycle:
            # Goes on serving until every proxy has heard that this pod is leaving.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            # The launcher's 256 MiB of heap, RocksDB's storage:memoryMiB, the JVM's own, and room
            # for the page cache. No CPU limit: throttling would make timers late.
            requests:
              cpu: 500m
              memory: 1Gi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: config
              mountPath: /etc/belfry
              readOnly: true
            - name: tokens
              mountPath: /etc/belfry-tokens
              readOnly: true
            - name: data
              mountPath: /data
            # RocksDB and Netty unpack their native libraries here.
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: config
          configMap:
            name: belfry
        # As files, which a running node reads again when the Secret changes.
        - name: tokens
          projected:
            sources:
              - secret:
                  name: belfry
                  items: [{key: tokens, path: tokens}]
              - secret:
                  name: belfry
                  items: [{key: read-tokens, path: read-tokens}]
                  optional: true
        - name: tmp
          emptyDir:
            sizeLimit: 512Mi
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 10Gi
