# PostgreSQL, the API and two workers: docker compose up --build --wait. See docs/container.md.
name: lotka

x-lotka: &lotka
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  environment:
    LOTKA_DATABASE_URL: postgresql+psycopg://lotka@database/lotka
    PGPASSWORD: ${POSTGRES_PASSWORD:-lotka}
    LOTKA_QUEUE: cluster
    LOTKA_API_KEYS: ${LOTKA_API_KEYS:-}
    LOTKA_WORKERS: ${LOTKA_WORKERS:-}
  depends_on:
    database: {condition: service_healthy}

services:
  database:
    image: docker.io/library/postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: lotka
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-lotka}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that first sets the database up listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lotka]
      interval: 2s
      retries: 30

  # Copies the scenarios' results from the image into the database, and ends.
  scenarios:
    <<: *lotka
    command: [cache, import, /opt/lotka/share/lotka/scenarios.jsonl]
    restart: "no"
    healthcheck: {disable: true}

  api:
    <<: *lotka
    ports: ["${LOTKA_PUBLISH:-127.0.0.1:8000}:8000"]
    depends_on:
      scenarios: {condition: service_completed_successfully}

  worker:
    <<: *lotka
    command: [worker, --metrics-port, "9100", --metrics-host, 0.0.0.0]
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD, healthcheck, "9100", /metrics]

volumes:
  database:
