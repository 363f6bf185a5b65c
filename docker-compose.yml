# Run deploy/make-env.sh first: there is no default password. docs/running/deployment.md has the rest.
x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-spanwatch: &spanwatch
  <<: *service
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  spanwatch:
    <<: *spanwatch
    command:
      - serve
      - /etc/spanwatch/site.toml
      - --data=/var/lib/spanwatch
      - --http=0.0.0.0:8000
      - --broker=mqtt://mosquitto:1883
      - --influx=http://influxdb:8086
      - --dashboard-url=${DASHBOARD_URL:-http://127.0.0.1:8000}
    env_file: [.env]  # for the secrets that the site file names
    environment:
      SPANWATCH_TOKEN: ${SPANWATCH_TOKEN:?run deploy/make-env.sh}
      SPANWATCH_MQTT_USERNAME: spanwatch.gateway
      SPANWATCH_MQTT_PASSWORD: ${SPANWATCH_MQTT_PASSWORD:?run deploy/make-env.sh}
      SPANWATCH_INFLUX_TOKEN: ${SPANWATCH_INFLUX_TOKEN:?run deploy/make-env.sh}
      SPANWATCH_INFLUX_SAMPLES_BUCKET: spanwatch-samples
    ports: ["${HTTP_ADDRESS:-127.0.0.1}:8000:8000"]
    volumes:
      - ${SITE_FILE:-./examples/pier/site.toml}:/etc/spanwatch/site.toml:ro
      - spanwatch-data:/var/lib/spanwatch
      - spanwatch-cache:/var/cache/spanwatch
    depends_on: [mosquitto, influxdb]  # started, not healthy: it must watch and alert without them
    stop_grace_period: 40s

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: mosquitto
    cap_drop: [ALL]
    working_dir: /mosquitto
    entrypoint: [sh, config/start.sh]
    environment:
      GATEWAY_PASSWORD: ${SPANWATCH_MQTT_PASSWORD:?run deploy/make-env.sh}
      SIMULATOR_PASSWORD: ${SIMULATOR_MQTT_PASSWORD:?run deploy/make-env.sh}
    ports:
      - ${MQTT_ADDRESS:-127.0.0.1}:1883:1883
      - ${MQTTS_ADDRESS:-127.0.0.1}:8883:8883
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto-data:/mosquitto/data
    stop_grace_period: 40s

  influxdb:
    <<: *service
    image: influxdb:2.7
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run deploy/make-env.sh}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${SPANWATCH_INFLUX_TOKEN:?run deploy/make-env.sh}
      DOCKER_INFLUXDB_INIT_ORG: spanwatch
      DOCKER_INFLUXDB_INIT_BUCKET: spanwatch
      SAMPLES_RETENTION: ${SAMPLES_RETENTION:-7d}
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./deploy/influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb-data:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping]
      interval: 30s

  simulator:
    <<: *spanwatch
    profiles: [simulator]
    command:
      - simulate
      - /example/site.toml
      - --scenario=/example/scenario.toml
      - --broker=mqtt://mosquitto:1883
      - --forever
    environment:
      SPANWATCH_MQTT_USERNAME: example-pier  # so the broker keeps its earthquakes away from real sites
      SPANWATCH_MQTT_PASSWORD: ${SIMULATOR_MQTT_PASSWORD:?run deploy/make-env.sh}
    volumes: ["./examples/pier:/example:ro"]
    healthcheck: {disable: true}
    depends_on:
      spanwatch: {condition: service_healthy}

  hub:  # on a machine of its own: docker compose up -d hub
    <<: *spanwatch
    profiles: [hub]
    command:
      - hub
      - /etc/spanwatch/hub.toml
      - --data=/var/lib/spanwatch
      - --http=0.0.0.0:8000
      - --dashboard-url=${HUB_URL:-http://127.0.0.1:8100}
    env_file: [.env]  # for the secrets that the hub file names
    environment:
      SPANWATCH_TOKEN: ${SPANWATCH_TOKEN:?run deploy/make-env.sh}
    ports: ["${HTTP_ADDRESS:-127.0.0.1}:8100:8000"]
    volumes:
      - ${HUB_FOLDER:-./deploy/hub}:/etc/spanwatch:ro
      - hub-data:/var/lib/spanwatch

  grafana:
    <<: *service
    profiles: [grafana]
    image: grafana/grafana:11.6.0
    cap_drop: [ALL]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run deploy/make-env.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/spanwatch.json
      INFLUX_TOKEN: ${SPANWATCH_INFLUX_TOKEN:?run deploy/make-env.sh}
    ports: ["${HTTP_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana
    depends_on: [influxdb]

volumes:
  spanwatch-data:
  spanwatch-cache:
  mosquitto-data:
  influxdb-data:
  influxdb-config:
  grafana-data:
  hub-data:
