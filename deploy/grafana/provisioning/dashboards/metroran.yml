apiVersion: 1
providers:
  - name: metroran
    type: file
    options:
      path: /etc/grafana/dashboards
