apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: belfry-nats
spec:
  maxUnavailable: 1
  # Otherwise pods that are not ready, as in an outage, would block a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: belfry-nats
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: belfry-nats
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: belfry-nats
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: client
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: belfry
    - ports:
        - port: cluster
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: belfry-nats
    - ports:
        - port: metrics
      from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels:
              belfry-client: "true"
