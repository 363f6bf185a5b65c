#!/bin/sh
# Starts Mosquitto with the two logins from the environment, and keeps those that were added for nodes.
set -eu
umask 077
printf '%s\n' "spanwatch.gateway:${GATEWAY_PASSWORD:?}" "example-pier:${SIMULATOR_PASSWORD:?}" > data/passwords.new
mosquitto_passwd -U data/passwords.new
if [ -f data/passwords ]; then
    sed -e '/^spanwatch\.gateway:/d' -e '/^example-pier:/d' data/passwords >> data/passwords.new
fi
mv data/passwords.new data/passwords
exec mosquitto -c config/mosquitto.conf
