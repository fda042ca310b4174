# A cluster on one machine: Redis, an S3 server, workers, and the coordinator as
# a one-off job. docs/operations.md explains it.
#
#   scripts/compose-env >.env                  # secrets, and your user's ID
#   docker compose run --rm coordinator demo
#   docker compose run --rm coordinator train --data photos --out model.json
#   docker compose up -d --scale worker=4
#   docker compose down

x-supercut: &supercut
  image: ${SUPERCUT_IMAGE:-supercut:local}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-settings: &settings
  SUPERCUT_REDIS: redis://redis:6379
  SUPERCUT_REDIS_PASSWORD: ${SUPERCUT_REDIS_PASSWORD:?run scripts/compose-env >.env}
  SUPERCUT_STORE: s3://supercut/work
  AWS_ENDPOINT_URL: http://s3:7070
  AWS_ACCESS_KEY_ID: ${SUPERCUT_S3_ACCESS_KEY:?run scripts/compose-env >.env}
  AWS_SECRET_ACCESS_KEY: ${SUPERCUT_S3_SECRET_KEY:?run scripts/compose-env >.env}
  AWS_REGION: us-east-1
  # Behind a proxy, Docker passes HTTP_PROXY in, and the proxy does not know these names.
  NO_PROXY: s3,redis,${NO_PROXY:-}
  no_proxy: s3,redis,${no_proxy:-}

x-checks: &checks
  interval: 3s
  timeout: 10s
  retries: 20

x-servers-ready: &servers-ready
  redis: {condition: service_healthy}
  s3: {condition: service_healthy}

services:
  # Redis keeps nothing on disk, because a run outlasts the loss of all of it.
  # The password comes in through standard input, so that no command line has it.
  redis:
    image: ${REDIS_IMAGE:-redis:7.4-alpine}
    user: "65532:65532"
    entrypoint:
      - sh
      - -c
      - |
        exec redis-server - <<END
        save ""
        requirepass "$$(printf %s "$$REDISCLI_AUTH" | sed 's/["\\]/\\&/g')"
        END
    environment:
      REDISCLI_AUTH: ${SUPERCUT_REDIS_PASSWORD:?run scripts/compose-env >.env}
    tmpfs: [/data]
    ports: ["127.0.0.1:${REDIS_PORT:-}:6379"]
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
    restart: unless-stopped

  s3:
    image: ${S3_IMAGE:-versity/versitygw:v1.8.0}
    command: [--port, ":7070", --keep-alive, --quiet, --health, /health, posix, /data]
    environment:
      ROOT_ACCESS_KEY: ${SUPERCUT_S3_ACCESS_KEY:?run scripts/compose-env >.env}
      ROOT_SECRET_KEY: ${SUPERCUT_S3_SECRET_KEY:?run scripts/compose-env >.env}
    volumes: ["store:/data"]
    ports: ["127.0.0.1:${S3_PORT:-}:7070"]
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:7070/health"]
    restart: unless-stopped

  worker:
    <<: *supercut
    build:
      context: .
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26}
    command: [worker]
    scale: ${WORKERS:-1}
    environment:
      <<: *settings
      SUPERCUT_THREADS: ${WORKER_THREADS:-0}
      SUPERCUT_CACHE: ${WORKER_CACHE:-4GB}
      SUPERCUT_LISTEN: ":9464"
      SUPERCUT_LOG_FORMAT: json
    read_only: true
    depends_on: *servers-ready
    healthcheck:
      <<: *checks
      test: [CMD, worker, health]
    stop_grace_period: 30s
    restart: unless-stopped

  # Its paths are relative to WORK_DIR. The profile keeps `up` from starting it.
  coordinator:
    <<: *supercut
    pull_policy: never # The worker's service builds or pulls the image; two builds of one tag would race.
    profiles: [job]
    entrypoint: [coordinator]
    command: [status]
    environment: *settings
    user: ${HOST_USER:-65532:65532}
    working_dir: /work
    volumes: ["${WORK_DIR:-.}:/work"]
    depends_on:
      <<: *servers-ready
      worker: {condition: service_started}

volumes:
  store:
