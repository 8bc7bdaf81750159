rule_files:
  - alerts.yaml

scrape_configs:
  - job_name: larder
    scheme: https
    authorization:
      # From: larder serve token add prometheus --scope read
      credentials_file: /etc/prometheus/larder.token
    static_configs:
      # Each replica counts for itself, so name them all and not their load balancer.
      - targets: [larder-1.example.org, larder-2.example.org]
