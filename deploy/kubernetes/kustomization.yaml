apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - service.yaml
  - statefulset.yaml
# Point this at the image that you built and pushed.
images:
  - name: annserver
    newName: annserver
    newTag: 0.1.0
