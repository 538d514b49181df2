# OPTIONWATT_API_KEYS=team:$(openssl rand -hex 24) docker compose up --scale worker=2

x-part: &part
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *part
  environment:
    OPTIONWATT_REDIS_URL: redis://redis:6379/0
  healthcheck:
    test: [CMD, optionwatt, worker, --check]
    interval: 30s
    timeout: 15s
    start_period: 60s

services:
  redis: # no port is published: only the services in this file reach it
    image: redis:7.2-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "",
              --maxmemory, 4gb, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - store:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      timeout: 3s
      start_period: 60s

  api:
    <<: *part
    command: [api, --host, 0.0.0.0]
    ports:
      - "${OPTIONWATT_PORT:-8000}:8000"
    environment:
      OPTIONWATT_REDIS_URL: redis://redis:6379/0
      OPTIONWATT_API_KEYS: ${OPTIONWATT_API_KEYS:?set OPTIONWATT_API_KEYS to name:secret}
    healthcheck:
      test: [CMD, python, -c,
             "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/live')"]
      interval: 10s
      timeout: 5s
      start_period: 60s

  worker:
    <<: *worker
    command: [worker, --workers, "2"]

  express:
    <<: *worker
    command: [worker, --express]

volumes:
  store:
