apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: belfry
spec:
  maxUnavailable: 1
  # Otherwise pods that are not ready, as in an outage, would block a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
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
        # By number, since the port has another name with TLS.
        - port: 3000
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
