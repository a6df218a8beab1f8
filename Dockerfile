# htnflex with its built-in planner. Mount PANDA or SibylSat at /opt/planners (docs/install.md).
ARG BUILD_BASE=rust:1.95-slim-bookworm
ARG RUN_BASE=debian:bookworm-slim

FROM ${BUILD_BASE} AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ libclang-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY . .
RUN cargo build --profile fastest --locked --package htnflex \
    && install -D --strip target/fastest/htnflex /dist/bin/htnflex \
    && mkdir -p /dist/share/htnflex \
    && cp -r configs examples schemas LICENSE-APACHE LICENSE-MIT /dist/share/htnflex \
    && scripts/third-party-licenses.sh > /dist/share/htnflex/THIRD-PARTY-LICENSES \
    && chmod -R a+rX /dist \
    && rm -rf target

FROM ${RUN_BASE}
LABEL org.opencontainers.image.title="htnflex" \
    org.opencontainers.image.description="Plans, deorders, verifies and stores HTN plans" \
    org.opencontainers.image.licenses="MIT OR Apache-2.0"
# Anyone may write to /data, so that `--user` can name any id.
RUN useradd --uid 1000 --no-create-home --home-dir /data htnflex \
    && install -d -m 1777 /data \
    && mkdir /opt/planners
COPY --from=build /dist /usr/local
USER 1000
WORKDIR /data
ENTRYPOINT ["htnflex"]
CMD ["--help"]
