# yaml-language-server: $schema=../configuration.schema.json
plans:
  free:
    monthly_usage_limit: 1000
    quotas:
      - { name: daily, period: day, limit: 100 }
    rate_limits:
      - { name: per-minute, limit: 10, window_seconds: 60 }

  basic:
    monthly_usage_limit: 10000
    quotas:
      - { name: daily-tokens, meter: tokens, period: day, limit: 50000 }
    rate_limits:
      - { name: per-minute, limit: 60, window_seconds: 60, burst: 20 }

  pro:
    monthly_usage_limit: 100000
    quotas:
      - { name: daily-tokens, meter: tokens, period: day, limit: 500000 }
    rate_limits:
      - { name: per-minute, limit: 200, window_seconds: 60, burst: 50 }

  enterprise:
    monthly_usage_limit: null
    quotas:
      - { name: monthly-tokens, meter: tokens, period: month, limit: null }
    rate_limits:
      - { name: per-second, limit: 100, window_seconds: 1, per: key }
