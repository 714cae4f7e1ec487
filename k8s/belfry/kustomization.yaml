apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - statefulset.yaml
  - services.yaml
  - policies.yaml
configMapGenerator:
  - name: belfry
    files:
      - belfry.json
images:
  - name: belfry
    # Where you pushed the image.
    newName: belfry
    newTag: 1.1.0
