services:
  annserver:
    build:
      context: .
      dockerfile: deploy/Dockerfile
    # The server has no authentication, so only this machine may reach it.
    ports:
      - "127.0.0.1:7410:7410" # gRPC
      - "127.0.0.1:7411:7411" # HTTP
    volumes:
      - data:/data
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  data:
