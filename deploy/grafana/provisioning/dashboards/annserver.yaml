apiVersion: 1
providers:
  - name: AnnServer
    type: file
    options:
      path: /etc/grafana/dashboards
