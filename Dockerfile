# One image for every role: `api`, `worker`, `fleet`, or `up` for all in one.
FROM python:3.11-slim-bookworm AS build

WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY api api
COPY controller controller
COPY metroran metroran
COPY workers workers
RUN python -m venv /opt/metroran \
 && /opt/metroran/bin/pip install --no-cache-dir --constraint constraints.txt .


FROM python:3.11-slim-bookworm

LABEL org.opencontainers.image.title="metroran" \
      org.opencontainers.image.description="A cloud RAN controller for a whole city" \
      org.opencontainers.image.licenses="Apache-2.0"

RUN groupadd --gid 10001 metroran \
 && useradd --no-log-init --uid 10001 --gid 10001 --home-dir /var/lib/metroran metroran \
 && install --directory --owner 10001 --group 10001 /var/lib/metroran /var/cache/metroran
COPY --from=build /opt/metroran /opt/metroran

# Kernels are compiled for the processor that runs them, so at first start and not in the build.
ENV PATH="/opt/metroran/bin:${PATH}" \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/metroran \
    METRORAN_HOST=0.0.0.0

USER 10001:10001
WORKDIR /var/lib/metroran
EXPOSE 8000 9100
ENTRYPOINT ["metroran"]
CMD ["api"]
