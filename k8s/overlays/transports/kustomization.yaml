# The cluster, with transports of your own from a ConfigMap.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../../belfry
  - ../../nats
patchesStrategicMerge:
  - statefulset.yaml
configMapGenerator:
  - name: belfry-transports
    files:
      - log.js
# The name stays the same, so a changed file reaches running nodes, which redeploy it.
generatorOptions:
  disableNameSuffixHash: true
images:
  - name: belfry-scripting
    # Where you pushed the image with Node.js and Python: docker build --target scripting.
    newName: belfry-scripting
    newTag: 1.1.0
