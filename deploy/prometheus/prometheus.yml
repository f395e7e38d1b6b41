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
