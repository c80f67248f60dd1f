#!/bin/sh
# Writes .env beside this script, with new secrets, and makes the home folder.
set -eu
cd "$(dirname "$0")"
if [ -e .env ]; then
    echo "$PWD/.env is already there, and was kept: new keys would lock Airflow out of its database." >&2
    exit 1
fi
hex() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }
mkdir -p ../bolsawatch-home  # Docker would make it, but for root.
umask 077
cat > .env <<END
COMPOSE_PROJECT_NAME=bolsawatch
HOME_FOLDER=../bolsawatch-home
HOME_OWNER=$(id -u)
WEB_PORT=8080
ADMIN_PASSWORD=$(hex)
POSTGRES_PASSWORD=$(hex)
JWT_SECRET=$(hex)$(hex)
API_SECRET_KEY=$(hex)
FERNET_KEY=$(head -c 32 /dev/urandom | base64 | tr '+/' '-_')

# Optional. Put each value in single quotes.
BOLSAWATCH_FTPS_PASSWORD=
BOLSAWATCH_SFTP_PASSWORD=
BOLSAWATCH_SMTP_PASSWORD=
BOLSAWATCH_SMTP_CLIENT_SECRET=
END
echo "Wrote $PWD/.env. Airflow's login is admin, with the ADMIN_PASSWORD in it."
