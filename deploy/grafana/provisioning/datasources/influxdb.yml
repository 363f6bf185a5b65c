# InfluxQL, which every version of InfluxDB answers. InfluxDB 2 maps a database name to the bucket of that name.
apiVersion: 1
datasources:
  - name: spanwatch
    uid: spanwatch
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData: {dbName: spanwatch, httpMode: GET, httpHeaderName1: Authorization}
    secureJsonData: {httpHeaderValue1: Token $INFLUX_TOKEN}
  - name: spanwatch-samples
    uid: spanwatch-samples
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    jsonData: {dbName: spanwatch-samples, httpMode: GET, httpHeaderName1: Authorization, timeInterval: 20ms}
    secureJsonData: {httpHeaderValue1: Token $INFLUX_TOKEN}
