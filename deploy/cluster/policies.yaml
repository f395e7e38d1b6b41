# With two replicas of each shard one node can be spared, and JetStream needs two servers of its three.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: annserver
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: annserver
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: annserver-nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: annserver-nats
---
# Whoever can use NATS can read and change all the data, so only the nodes may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: annserver-nats
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: annserver-nats
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: annserver
      ports: [{ port: 4222 }]
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: annserver-nats
      ports: [{ port: 6222 }]
