global:
  scrape_interval: 15s
  # While the database is silent, a scrape takes 4 seconds.
  scrape_timeout: 10s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts rely on this name.
  - job_name: tallygate
    authorization:
      # Beside this file. docs/monitoring.md says which token to put in it.
      credentials_file: tallygate-token
    static_configs:
      # Every replica by its own address, never the load balancer.
      - targets: ['127.0.0.1:8000']
