# Put POSTGRES_PASSWORD and ADMIN_TOKEN (or ADMIN_TOKEN_HASH) in .env, then: docker compose up --build
services:
  tallygate:
    build: .
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    # DRAIN_SECONDS plus 45.
    stop_grace_period: 65s
    depends_on:
      postgres:
        condition: service_healthy
    ports:
      - '${HOST:-127.0.0.1}:${PORT:-8000}:8000'
    environment:
      # The password travels beside the URL, so it needs no percent-encoding.
      DATABASE_URL: postgres://tallygate@postgres:5432/tallygate
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      DATABASE_POOL_SIZE: ${DATABASE_POOL_SIZE:-}
      CALL_LOG_DAYS: ${CALL_LOG_DAYS:-}
      # The server refuses to start without one of these two.
      ADMIN_TOKEN: ${ADMIN_TOKEN:-}
      ADMIN_TOKEN_HASH: ${ADMIN_TOKEN_HASH:-}
      SECRETS_KEY: ${SECRETS_KEY:-}
      TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
      ADMIN_ALLOWED_IPS: ${ADMIN_ALLOWED_IPS:-}
      CORS_ORIGINS: ${CORS_ORIGINS:-}
      PUBLIC_URL: ${PUBLIC_URL:-}
      PORTAL_NAME: ${PORTAL_NAME:-}
      PORTAL_LOGO_URL: ${PORTAL_LOGO_URL:-}
      PORTAL_SUPPORT: ${PORTAL_SUPPORT:-}
      PORTAL_API_URL: ${PORTAL_API_URL:-}
      HTTP_PROXY: ${HTTP_PROXY:-}
      HTTPS_PROXY: ${HTTPS_PROXY:-}
      NO_PROXY: ${NO_PROXY:-}
      DRAIN_SECONDS: ${DRAIN_SECONDS:-}
      PROXY_MEMORY_MB: ${PROXY_MEMORY_MB:-}
      REDIS_URL: ${REDIS_URL:-}
      SMTP_URL: ${SMTP_URL:-}
      MAIL_FROM: ${MAIL_FROM:-}
      STRIPE_SECRET_KEY: ${STRIPE_SECRET_KEY:-}
      STRIPE_WEBHOOK_SECRET: ${STRIPE_WEBHOOK_SECRET:-}
      STRIPE_THIN_WEBHOOK_SECRET: ${STRIPE_THIN_WEBHOOK_SECRET:-}
      STRIPE_PAST_DUE_DAYS: ${STRIPE_PAST_DUE_DAYS:-}
      STRIPE_AUTOMATIC_TAX: ${STRIPE_AUTOMATIC_TAX:-}
      STRIPE_API_BASE: ${STRIPE_API_BASE:-}
      STRIPE_FALLBACK_PLAN: ${STRIPE_FALLBACK_PLAN:-}
      LOG_LEVEL: ${LOG_LEVEL:-}

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: tallygate
      POSTGRES_DB: tallygate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the server that runs during the first initialisation has only a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tallygate]
      interval: 2s
      retries: 30

volumes:
  postgres:
