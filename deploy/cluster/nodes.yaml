apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: annserver
spec:
  replicas: 3
  # No node waits for another to start.
  podManagementPolicy: Parallel
  # Lets the other nodes see a restarted one serve, before the next one stops.
  minReadySeconds: 10
  template:
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: annserver
      containers:
        - name: annserver
          env:
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: { name: annserver, key: nats-password }
            - name: ANNSERVER_NATS
              value: "nats://annserver:$(NATS_PASSWORD)@annserver-nats-0.annserver-nats:4222,\
                nats://annserver:$(NATS_PASSWORD)@annserver-nats-1.annserver-nats:4222,\
                nats://annserver:$(NATS_PASSWORD)@annserver-nats-2.annserver-nats:4222"
            - name: ANNSERVER_NODE_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            # The pod's name resolves only once it is ready, and the other nodes call it before then.
            - name: ANNSERVER_ADVERTISE_HOST
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - { name: ANNSERVER_PEER_PORT, value: "7412" }
          ports:
            - { name: peer, containerPort: 7412 }
