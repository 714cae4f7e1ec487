# What clients call. Any ready node takes any request.
apiVersion: v1
kind: Service
metadata:
  name: belfry
  labels:
    app.kubernetes.io/name: belfry
spec:
  selector:
    app.kubernetes.io/name: belfry
  ports:
    - name: http
      port: 3000
      targetPort: http
---
# Every pod, ready or not: for scraping. Nodes find each other through NATS.
apiVersion: v1
kind: Service
metadata:
  name: belfry-pods
  labels:
    app.kubernetes.io/name: belfry
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: belfry
  ports:
    - name: http
      port: 3000
      targetPort: http
