apiVersion: v1
kind: Service
metadata:
  name: annserver
  labels:
    app.kubernetes.io/name: annserver
spec:
  # A StatefulSet's Service is headless. Its name resolves only while the pod is ready.
  clusterIP: None
  selector:
    app.kubernetes.io/name: annserver
  ports:
    - { name: grpc, port: 7410, targetPort: grpc, appProtocol: kubernetes.io/h2c }
    - { name: http, port: 7411, targetPort: http, appProtocol: http }
