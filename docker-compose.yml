# docker compose up --build --scale worker=3

x-creditfilter: &creditfilter
  build: .
  init: true
  restart: unless-stopped
  # Longer than the time limit, so that requests in flight finish.
  stop_grace_period: 135s
  cap_drop: [ALL]
  read_only: true
  tmpfs: [/tmp]
  environment:
    CREDITFILTER_REDIS_URL: redis://redis:6379/0
    CREDITFILTER_API_KEYS: ${CREDITFILTER_API_KEYS:-}
    CREDITFILTER_WORKERS: ${CREDITFILTER_WORKERS:-}
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *creditfilter
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *creditfilter
    command: [worker]
    healthcheck:
      # A worker serves no HTTP. It exits if it fails, so what is left to check is its way to Redis.
      test:
        - CMD
        - python
        - -c
        - import os, redis; redis.from_url(os.environ["CREDITFILTER_REDIS_URL"]).ping()
      interval: 30s
      timeout: 10s

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Jobs live here, so it keeps a log and evicts nothing. The service bounds its own grids.
    command: [redis-server, --appendonly, "yes", --maxmemory, 2gb, --maxmemory-policy, noeviction]
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 3s

volumes:
  redis-data:
