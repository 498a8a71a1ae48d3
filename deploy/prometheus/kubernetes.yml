# For a Prometheus inside the cluster. The headless Services give an address for each pod.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: metroran-api
    dns_sd_configs:
      - {names: [metroran-api-pods.metroran.svc], type: A, port: 8000, refresh_interval: 10s}
  - job_name: metroran-worker
    dns_sd_configs:
      - {names: [metroran-worker-pods.metroran.svc], type: A, port: 9100, refresh_interval: 10s}
