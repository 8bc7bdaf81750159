groups:
  - name: larder
    rules:
      # Hits and requests have different labels, so they divide only once summed.
      # The sum also takes in every replica. An idle server gives NaN, which never fires.
      - alert: ProvcacheLowHitRate
        expr: sum by (job) (rate(provcache_hits_total[5m])) / sum by (job) (rate(provcache_requests_total[5m])) < 0.5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Provcache hit rate below 50%

      - alert: ProvcacheHighInvalidationRate
        expr: sum by (job) (rate(provcache_invalidations_total[5m])) > 100
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: High cache invalidation rate
