# For docker-compose.yml. Docker's DNS gives an address for each replica of a service.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: metroran-api
    dns_sd_configs:
      - {names: [api], type: A, port: 8000, refresh_interval: 10s}
  - job_name: metroran-worker
    dns_sd_configs:
      - {names: [worker], type: A, port: 9100, refresh_interval: 10s}
