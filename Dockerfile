FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY service service
COPY drivers drivers
COPY simulator simulator
RUN python -m venv /opt/spanwatch && /opt/spanwatch/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
RUN useradd --no-log-init --uid 10001 --user-group --home-dir /var/cache/spanwatch spanwatch \
    && install -d -o spanwatch -g spanwatch /var/lib/spanwatch /var/cache/spanwatch
COPY --from=build /opt/spanwatch /opt/spanwatch
ENV PATH=/opt/spanwatch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/spanwatch/numba \
    MPLCONFIGDIR=/var/cache/spanwatch/matplotlib
USER 10001:10001
VOLUME ["/var/lib/spanwatch", "/var/cache/spanwatch"]
EXPOSE 8000
# The first start compiles the filters, which takes minutes on a small board.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=8); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["spanwatch"]
CMD ["serve", "/etc/spanwatch/site.toml", "--data", "/var/lib/spanwatch", "--http", "0.0.0.0:8000", "--mqtt-host", "0.0.0.0"]
