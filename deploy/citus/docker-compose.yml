# NOT RUN: no test starts these containers. Tallygate's tests use Citus 13.2 on PostgreSQL 15, outside Docker.
#
# Put POSTGRES_PASSWORD and ADMIN_TOKEN (or ADMIN_TOKEN_HASH) in .env at the top of the checkout, and run there:
#   docker compose --env-file .env -f deploy/citus/docker-compose.yml up --build
name: tallygate-citus

x-node: &node # The image creates the extension in POSTGRES_DB.
  image: citusdata/citus:13.2.0
  restart: unless-stopped
  # Logical replication lets a shard move while it takes writes.
  command:
    [postgres, -c, wal_level=logical, -c, max_connections=200, -c, citus.enable_statistics_collection=off]
  environment:
    POSTGRES_USER: tallygate
    POSTGRES_DB: tallygate
    POSTGRES_PASSWORD: &password ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    # The nodes sign in to each other with it.
    PGPASSWORD: *password
  healthcheck:
    # Over TCP, because the server that runs during the first initialisation has only a socket.
    test: [CMD, pg_isready, --host=127.0.0.1, --username=tallygate]
    interval: 2s
    retries: 30

x-database: &database
  DATABASE_URL: postgres://tallygate@coordinator:5432/tallygate
  PGPASSWORD: *password

services:
  coordinator:
    <<: *node
    volumes: ['coordinator:/var/lib/postgresql/data']
  worker-1:
    <<: *node
    volumes: ['worker-1:/var/lib/postgresql/data']
  worker-2:
    <<: *node
    volumes: ['worker-2:/var/lib/postgresql/data']

  # This step and the next change nothing when they run again.
  add-workers:
    image: citusdata/citus:13.2.0
    depends_on:
      coordinator: { condition: service_healthy }
      worker-1: { condition: service_healthy }
      worker-2: { condition: service_healthy }
    environment: *database
    healthcheck: { disable: true }
    entrypoint:
      - psql
      - --dbname=postgres://tallygate@coordinator:5432/tallygate
      - --set=ON_ERROR_STOP=1
      - --command=SELECT citus_set_coordinator_host('coordinator', 5432)
      - --command=SELECT citus_add_node('worker-1', 5432)
      - --command=SELECT citus_add_node('worker-2', 5432)

  distribute:
    build: ../..
    command: [distribute]
    depends_on:
      add-workers: { condition: service_completed_successfully }
    environment: *database
    healthcheck: { disable: true }

  tallygate:
    build: ../..
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    # DRAIN_SECONDS plus 45.
    stop_grace_period: 65s
    depends_on:
      distribute: { condition: service_completed_successfully }
    ports:
      - '${HOST:-127.0.0.1}:${PORT:-8000}:8000'
    # Any other setting of ../../docker-compose.yml can be added here.
    environment:
      <<: *database
      ADMIN_TOKEN: ${ADMIN_TOKEN:-}
      ADMIN_TOKEN_HASH: ${ADMIN_TOKEN_HASH:-}
      SECRETS_KEY: ${SECRETS_KEY:-}
      SMTP_URL: ${SMTP_URL:-}
      MAIL_FROM: ${MAIL_FROM:-}
      # On Citus, six connections are kept for spending.
      DATABASE_POOL_SIZE: ${DATABASE_POOL_SIZE:-15}

volumes:
  coordinator:
  worker-1:
  worker-2:
