# The server with its telemetry, for one machine. Nothing here asks for a password, so every port is published on loopback only.
x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  annserver:
    <<: *confined
    build:
      context: .
      dockerfile: deploy/Dockerfile
    environment:
      ANNSERVER_ALLOW_UNAUTHENTICATED: "true"
      OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317
    ports:
      - "127.0.0.1:7410:7410" # gRPC
      - "127.0.0.1:7411:7411" # HTTP
    volumes:
      - data:/data
    read_only: true
    stop_grace_period: 30s
    depends_on: [collector]

  collector:
    <<: *confined
    image: otel/opentelemetry-collector:0.133.0
    command: ["--config=/etc/collector.yaml"]
    ports:
      - "127.0.0.1:4317:4317" # OTLP over gRPC, for the callers' own spans
      - "127.0.0.1:4318:4318" # OTLP over HTTP
    volumes:
      - ./deploy/collector.yaml:/etc/collector.yaml:ro
    read_only: true
    depends_on: [traces]

  traces:
    <<: *confined
    image: mcr.microsoft.com/dotnet/aspire-dashboard:13.6.4
    environment:
      ASPIRE_DASHBOARD_UNSECURED_ALLOW_ANONYMOUS: "true"
    ports:
      - "127.0.0.1:18888:18888"

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    ports:
      - "127.0.0.1:9090:9090"
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.2.0
    environment:
      # There is no account, and so no password. Everybody may look, and the dashboard comes from the repository.
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/annserver.json
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  data:
  prometheus:
