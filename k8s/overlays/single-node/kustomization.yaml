# One node on its own volume, with no NATS.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../../belfry
patchesStrategicMerge:
  - statefulset.yaml
configMapGenerator:
  - name: belfry
    behavior: replace
    files:
      - belfry.json
