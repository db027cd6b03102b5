# docker compose up --build --scale worker=2
x-gravfit: &gravfit
  build: .
  restart: unless-stopped
  depends_on: [redis]
  # An empty value means the default.
  environment:
    GRAVFIT_REDIS_URL: redis://redis:6379/0
    GRAVFIT_PASSWORD: ${GRAVFIT_PASSWORD:-}
    GRAVFIT_PREFIX: ${GRAVFIT_PREFIX:-}
    GRAVFIT_JOBS: ${GRAVFIT_JOBS:-}
    GRAVFIT_QUEUE: ${GRAVFIT_QUEUE:-}
    GRAVFIT_TIME_LIMIT: ${GRAVFIT_TIME_LIMIT:-}
    GRAVFIT_ABANDON_AFTER: ${GRAVFIT_ABANDON_AFTER:-}
    GRAVFIT_FIELD_URL: ${GRAVFIT_FIELD_URL:-}

services:
  web:
    <<: *gravfit
    ports: ["${GRAVFIT_HOST:-127.0.0.1}:8050:8050"]
  worker:
    <<: *gravfit
    command: ["gravfit", "worker"]
    healthcheck: { disable: true }
  # It holds nothing that must last, and has no published port: the cache trusts what it reads.
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--maxmemory", "2gb", "--maxmemory-policy", "volatile-lru"]
