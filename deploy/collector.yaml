# Passes all three signals to the trace viewer. Add an exporter here to send them to a backend of your own.
# Prometheus scrapes the server itself, so that its alerts do not depend on the collector.
receivers:
  otlp:
    protocols:
      grpc:
        endpoint: 0.0.0.0:4317
      http:
        endpoint: 0.0.0.0:4318

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 256
  batch: {}

exporters:
  otlp/viewer:
    endpoint: traces:18889
    tls:
      insecure: true

service:
  pipelines:
    traces: &pipeline
      receivers: [otlp]
      processors: [memory_limiter, batch]
      exporters: [otlp/viewer]
    metrics: *pipeline
    logs: *pipeline
