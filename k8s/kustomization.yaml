# Three Belfry nodes on three NATS servers. Create the Secret first: see docs/deploying.md.
#
# These files say `bases` and `patchesStrategicMerge` because kubectl 1.20 knows nothing newer.
# Later versions print a deprecation warning and render the same objects.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - belfry
  - nats
