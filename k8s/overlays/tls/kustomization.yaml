# The cluster, with HTTPS from the Secret belfry-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../../belfry
  - ../../nats
patchesStrategicMerge:
  - statefulset.yaml
  - services.yaml
