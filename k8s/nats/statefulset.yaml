apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: belfry-nats
  labels:
    app.kubernetes.io/name: belfry-nats
spec:
  serviceName: belfry-nats
  replicas: 3
  # No server is healthy before a majority has met.
  podManagementPolicy: Parallel
  # A rolling update ignores the disruption budget, and would run alongside Belfry's. So an apply
  # restarts no server, and k8s/restart-nats does. The null clears what Kubernetes had filled in.
  updateStrategy:
    type: OnDelete
    rollingUpdate: null
  selector:
    matchLabels:
      app.kubernetes.io/name: belfry-nats
  template:
    metadata:
      labels:
        app.kubernetes.io/name: belfry-nats
    spec:
      terminationGracePeriodSeconds: 60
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
      # Two servers on one host would lose the majority together.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: belfry-nats
      # Requiring this would rule out hosts that have no zone. overlays/zones requires it.
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: belfry-nats
      containers:
        - name: nats
          image: nats:2.11-alpine
          command: [sh, /etc/nats/start.sh]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: MEMORY_LIMIT_MIB
              valueFrom:
                resourceFieldRef:
                  resource: limits.memory
                  divisor: 1Mi
            - name: CLIENT_USER
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: nats-user
                  optional: true
            - name: CLIENT_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: nats-password
            - name: ROUTE_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: route-password
                  optional: true
            # These three exist only while the passwords are being rotated.
            - name: OTHER_CLIENT_USER
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: other-nats-user
                  optional: true
            - name: OTHER_CLIENT_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: other-nats-password
                  optional: true
            - name: OTHER_ROUTE_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: belfry
                  key: other-route-password
                  optional: true
          ports:
            - name: client
              containerPort: 4222
            - name: cluster
              containerPort: 6222
            - name: monitor
              containerPort: 8222
          # Passes once this server has caught up on every stream, which paces restarts and drains.
          startupProbe:
            httpGet:
              path: /healthz
              port: monitor
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 180
          livenessProbe:
            httpGet:
              path: /healthz?js-enabled-only=true
              port: monitor
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /healthz?js-server-only=true
              port: monitor
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Lame duck mode: hands on the streams that it leads, sparing them an election.
            preStop:
              exec:
                command: [nats-server, --signal, ldm=/data/nats.pid]
          resources:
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
              mountPath: /etc/nats
              readOnly: true
            - name: data
              mountPath: /data
        - name: exporter
          image: natsio/prometheus-nats-exporter:0.20.1
          args: [-port=7777, -prefix=nats, -healthz, -varz, -routez, -jsz=streams, "http://localhost:8222/"]
          ports:
            - name: metrics
              containerPort: 7777
          resources:
            requests:
              cpu: 10m
              memory: 64Mi
            limits:
              memory: 64Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
      volumes:
        - name: config
          configMap:
            name: belfry-nats
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 20Gi
