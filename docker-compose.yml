# The server with its telemetry, for one machine. No published port asks for a password, so each is on loopback only.
# The profile `cluster` adds three nodes and three NATS servers, and needs NATS_PASSWORD; docs/deployment.md has the commands.
x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-server: &server
  <<: *confined
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: &server-environment
    ANNSERVER_ALLOW_UNAUTHENTICATED: "true"
    OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317
  read_only: true
  stop_grace_period: 30s
  depends_on: [collector]

# Compose would demand a required variable even without the profile, so it is start-nats that refuses an empty password.
x-node: &node
  <<: *server
  profiles: [cluster]
  environment: &node-environment
    <<: *server-environment
    ANNSERVER_NATS: "nats://annserver:${NATS_PASSWORD:-}@nats-1:4222,\
      nats://annserver:${NATS_PASSWORD:-}@nats-2:4222,\
      nats://annserver:${NATS_PASSWORD:-}@nats-3:4222"
    ANNSERVER_PEER_PORT: "7412"
  networks: [default, nats]
  depends_on: [collector, nats-1, nats-2, nats-3]

x-nats: &nats
  <<: *confined
  profiles: [cluster]
  image: nats:2.12.15-alpine
  entrypoint: [sh, /etc/annserver/start-nats]
  environment:
    NATS_PASSWORD: ${NATS_PASSWORD:-}
  networks: [nats]
  read_only: true
  stop_grace_period: 30s

services:
  annserver:
    <<: *server
    environment: { <<: *server-environment, ANNSERVER_QDRANT: "true" }
    ports:
      - "127.0.0.1:7410:7410" # gRPC
      - "127.0.0.1:7411:7411" # HTTP
      - "127.0.0.1:6333:6333" # Qdrant's REST
      - "127.0.0.1:6334:6334" # Qdrant's gRPC
    volumes:
      - data:/data

  node-1:
    <<: *node
    environment: { <<: *node-environment, ANNSERVER_NODE_NAME: node-1, ANNSERVER_ADVERTISE_HOST: node-1 }
    ports:
      - "127.0.0.1:7420:7410"
      - "127.0.0.1:7421:7411"
    volumes:
      - node-1:/data

  node-2:
    <<: *node
    environment: { <<: *node-environment, ANNSERVER_NODE_NAME: node-2, ANNSERVER_ADVERTISE_HOST: node-2 }
    ports:
      - "127.0.0.1:7430:7410"
      - "127.0.0.1:7431:7411"
    volumes:
      - node-2:/data

  node-3:
    <<: *node
    environment: { <<: *node-environment, ANNSERVER_NODE_NAME: node-3, ANNSERVER_ADVERTISE_HOST: node-3 }
    ports:
      - "127.0.0.1:7440:7410"
      - "127.0.0.1:7441:7411"
    volumes:
      - node-3:/data

  nats-1:
    <<: *nats
    command: [nats-1, "nats-1:6222", "nats-2:6222", "nats-3:6222"]
    volumes:
      - ./deploy/cluster:/etc/annserver:ro
      - nats-1:/data

  nats-2:
    <<: *nats
    command: [nats-2, "nats-1:6222", "nats-2:6222", "nats-3:6222"]
    volumes:
      - ./deploy/cluster:/etc/annserver:ro
      - nats-2:/data

  nats-3:
    <<: *nats
    command: [nats-3, "nats-1:6222", "nats-2:6222", "nats-3:6222"]
    volumes:
      - ./deploy/cluster:/etc/annserver:ro
      - nats-3:/data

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

networks:
  nats:
    internal: true

volumes:
  data:
  node-1:
  node-2:
  node-3:
  nats-1:
  nats-2:
  nats-3:
  prometheus:
