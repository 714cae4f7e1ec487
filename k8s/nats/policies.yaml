apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: belfry-nats
spec:
  maxUnavailable: 1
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
