# Qolect on one machine, for a TLS proxy on that machine to reach at 127.0.0.1:8000.
# Its settings go in a file named .env beside this one, each value in single quotes. See docs/deploying.md.
name: qolect

x-qolect: &qolect
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    SITE_URL: ${SITE_URL:?Set SITE_URL in .env}
    SECRET_KEY: ${SECRET_KEY:?Set SECRET_KEY in .env}
    LINK_KEY: ${LINK_KEY:?Set LINK_KEY in .env}
    EMAIL_URL: ${EMAIL_URL:?Set EMAIL_URL in .env}
    DATABASE_URL: postgres://qolect@database/qolect
    # The password stays out of the address, where a % would have a meaning of its own.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REDIS_URL: redis://redis:6379/0
    QOLECT_PROXIES: ${QOLECT_PROXIES:-1}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  web:
    <<: *qolect
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *qolect
    command: celery -A config worker

  beat:
    <<: *qolect
    command: celery -A config beat

  migrate:
    <<: *qolect
    command: qolect migrate --no-input
    restart: "no"
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: qolect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while it is first set up, the server listens on its socket alone.
      test: pg_isready --host=127.0.0.1 --username=qolect
      interval: 3s
      retries: 40

  # It holds nothing that needs keeping.
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", ""]

volumes:
  database:
