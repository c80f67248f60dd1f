# Run make-env.sh first. docs/airflow.md has the steps.

x-environment: &environment
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run make-env.sh}@postgres/airflow
  AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run make-env.sh}
  AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run make-env.sh}
  AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run make-env.sh}
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/

x-airflow: &airflow
  build:
    context: ..
    dockerfile: docker/Dockerfile
  user: ${HOME_OWNER:?run make-env.sh}:0
  env_file: [airflow.env]
  environment: *environment
  volumes:
    - logs:/var/lib/airflow/logs
  depends_on:
    migrate: {condition: service_completed_successfully}
  init: true
  restart: unless-stopped

# Airflow's command line takes some seconds to start, so these checks are spaced out.
x-heartbeat: &heartbeat
  interval: 1m
  timeout: 45s
  retries: 3
  start_period: 2m

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make-env.sh}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the temporary server of the first start does not answer.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 5s
      retries: 20
    restart: unless-stopped

  migrate:
    <<: *airflow
    command: [airflow, db, migrate]
    depends_on:
      postgres: {condition: service_healthy}
    restart: "no"

  api-server:
    <<: *airflow
    command: [airflow, api-server]
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run make-env.sh}
    volumes:
      - logs:/var/lib/airflow/logs
      - ${HOME_FOLDER:?run make-env.sh}:/var/lib/bolsawatch:ro  # To show results and reports.
    ports:
      - 127.0.0.1:${WEB_PORT:-8080}:8080
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/api/v2/version')"]
      interval: 10s
      start_period: 2m

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *heartbeat
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  # The tasks run here, so only this service writes in the home folder and has the servers' passwords.
  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    environment:
      <<: *environment
      BOLSAWATCH_FTPS_PASSWORD: ${BOLSAWATCH_FTPS_PASSWORD:-}
      BOLSAWATCH_SFTP_PASSWORD: ${BOLSAWATCH_SFTP_PASSWORD:-}
      BOLSAWATCH_SMTP_PASSWORD: ${BOLSAWATCH_SMTP_PASSWORD:-}
      BOLSAWATCH_SMTP_CLIENT_SECRET: ${BOLSAWATCH_SMTP_CLIENT_SECRET:-}
    volumes:
      - logs:/var/lib/airflow/logs
      - ${HOME_FOLDER:?run make-env.sh}:/var/lib/bolsawatch
    depends_on:
      api-server: {condition: service_healthy}
    healthcheck:
      <<: *heartbeat
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

volumes:
  postgres:
  logs:
