# A nightly export to a volume of its own. Apply it beside the cluster or the single node.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - cronjob.yaml
configMapGenerator:
  - name: belfry-backup
    files:
      - backup.sh
images:
  - name: belfry
    # Where you pushed the image.
    newName: belfry
    newTag: 1.1.0
