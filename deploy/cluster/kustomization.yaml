# Three nodes and three NATS servers. The nodes are the lone server's StatefulSet, image and Service, changed by nodes.yaml.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../kubernetes
  - nats.yaml
  - policies.yaml
patches:
  - path: nodes.yaml
configMapGenerator:
  - name: annserver-nats
    files: [nats.conf, start-nats]
