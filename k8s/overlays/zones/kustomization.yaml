# The cluster, with its NATS servers required to spread over zones. Every host needs a zone label.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../../belfry
  - ../../nats
patchesJson6902:
  - target: {group: apps, version: v1, kind: StatefulSet, name: belfry-nats}
    path: spread.yaml
