global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # For a server that has keys, add `authorization: { credentials_file: FILE }`, with a read key in that file.
  - job_name: annserver
    static_configs:
      - targets: ["annserver:7411"]

  # One job for each cluster, since the dashboard and the alerts add up a job's nodes. These are down without the profile.
  - job_name: annserver-cluster
    static_configs:
      - targets: ["node-1:7411", "node-2:7411", "node-3:7411"]
