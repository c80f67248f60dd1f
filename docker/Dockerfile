# Built from the repository's root, as compose.yaml does.
FROM python:3.11-slim

WORKDIR /opt/bolsawatch
COPY requirements.txt ./
COPY docker/requirements.txt docker/
RUN pip install --no-cache-dir -r requirements.txt -r docker/requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY pipelines pipelines
COPY sql sql
RUN pip install --no-cache-dir --no-deps . && pip check
COPY dags dags
COPY plugins plugins
COPY docker/entrypoint.sh docker/

# Compose runs it as the owner of the home folder, in group 0. That user has no name here, hence USER.
RUN chmod -R a+rX . && install -d -m 775 /var/lib/airflow /var/lib/airflow/logs /var/lib/bolsawatch
ENV USER=bolsawatch \
    HOME=/var/lib/airflow \
    AIRFLOW_HOME=/var/lib/airflow \
    AIRFLOW__CORE__DAGS_FOLDER=/opt/bolsawatch/dags \
    AIRFLOW__CORE__PLUGINS_FOLDER=/opt/bolsawatch/plugins \
    BOLSAWATCH_HOME=/var/lib/bolsawatch
USER 50000:0
ENTRYPOINT ["sh", "/opt/bolsawatch/docker/entrypoint.sh"]
