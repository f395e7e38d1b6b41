apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: annserver
  labels:
    app.kubernetes.io/name: annserver
spec:
  serviceName: annserver
  # Without NATS a second replica would be a second, different database behind the same name. ../cluster has three.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: annserver
  template:
    metadata:
      labels:
        app.kubernetes.io/name: annserver
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: annserver
          image: annserver:0.1.0
          env:
            # Make this Secret first; docs/deployment.md has the command.
            - name: ANNSERVER_API_KEY
              valueFrom:
                secretKeyRef: { name: annserver, key: api-key }
          ports:
            - { name: grpc, containerPort: 7410 }
            - { name: http, containerPort: 7411 }
          # The ports open before recovery, and the server is live throughout it, so no probe limits how long that takes.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
