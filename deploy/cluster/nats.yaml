apiVersion: v1
kind: Service
metadata:
  name: annserver-nats
  labels:
    app.kubernetes.io/name: annserver-nats
spec:
  clusterIP: None
  # No server is ready until two have found each other by name.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: annserver-nats
  ports:
    - { name: client, port: 4222, targetPort: client }
    - { name: route, port: 6222, targetPort: route }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: annserver-nats
  labels:
    app.kubernetes.io/name: annserver-nats
spec:
  serviceName: annserver-nats
  replicas: 3
  # In order, the first would wait for ever for a leader.
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: annserver-nats
  template:
    metadata:
      labels:
        app.kubernetes.io/name: annserver-nats
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: annserver-nats
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: nats
          image: nats:2.12.15-alpine
          command: [sh, /etc/annserver/start-nats]
          args:
            - $(POD_NAME)
            - annserver-nats-0.annserver-nats:6222
            - annserver-nats-1.annserver-nats:6222
            - annserver-nats-2.annserver-nats:6222
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: { name: annserver, key: nats-password }
            # Go's collector does not know the container's limit.
            - { name: GOMEMLIMIT, value: 1600MiB }
          ports:
            - { name: client, containerPort: 4222 }
            - { name: route, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          # Started means that every stream has caught up, so a rolling update stops no other server before then.
          startupProbe:
            httpGet: { path: /healthz, port: monitor }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 360
          # A restart would not mend the loss of the other two.
          livenessProbe:
            httpGet: { path: "/healthz?js-enabled-only=true", port: monitor }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: "/healthz?js-server-only=true", port: monitor }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { cpu: "1", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: configuration, mountPath: /etc/annserver, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - name: configuration
          configMap: { name: annserver-nats }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 40Gi }
