#!/bin/sh
# Adds a random value to .env, beside docker-compose.yml, for each secret that it lacks.
set -eu
umask 077
file="$(dirname "$0")/../.env"
touch "$file"
[ -z "$(tail -c 1 "$file")" ] || echo >> "$file"
for name in SPANWATCH_TOKEN SPANWATCH_MQTT_PASSWORD SPANWATCH_INFLUX_TOKEN \
    SIMULATOR_MQTT_PASSWORD INFLUXDB_ADMIN_PASSWORD GRAFANA_ADMIN_PASSWORD; do
    grep -q "^$name=" "$file" || echo "$name=$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')" >> "$file"
done
echo "The secrets are in .env. The dashboard asks for SPANWATCH_TOKEN."
