#!/bin/sh
# InfluxDB's image runs this once, after its own setup. Samples expire; the figures in the first bucket stay.
set -eu
influx bucket create --org "$DOCKER_INFLUXDB_INIT_ORG" --name spanwatch-samples --retention "$SAMPLES_RETENTION"
