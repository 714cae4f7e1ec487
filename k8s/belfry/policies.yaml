apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: belfry
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: belfry
---
# Egress is left open, since callbacks may go anywhere. transports:http:allow narrows that.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: belfry
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: belfry
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: http
      from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels:
              belfry-client: "true"
    - ports:
        - port: channel
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: belfry
