apiVersion: v1
kind: Service
metadata:
  name: belfry-nats
  labels:
    app.kubernetes.io/name: belfry-nats
spec:
  clusterIP: None
  # The servers must find each other by name before any of them is ready.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: belfry-nats
  ports:
    - name: client
      port: 4222
      targetPort: client
    - name: cluster
      port: 6222
      targetPort: cluster
    - name: metrics
      port: 7777
      targetPort: metrics
