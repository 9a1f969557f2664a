# Any Debian-like image will do whose python3 is 3.11 or later and can make a virtual environment.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS base
RUN useradd --uid 10001 --user-group --create-home --shell /usr/sbin/nologin lotka \
    && install -d -o lotka -g root -m 775 /data \
    && install -d -o lotka -g lotka /var/cache/lotka
ENV LOTKA_DATABASE_URL=sqlite:////data/lotka.sqlite3 PYTHONUNBUFFERED=1
COPY container/lotka container/healthcheck /usr/local/bin/


FROM base AS build
WORKDIR /source
# The dependencies have a layer of their own, which a change to the source leaves alone.
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/lotka \
    && python3 -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
print(*p["dependencies"], *p["optional-dependencies"]["cluster"], sep="\n")' > requirements.txt \
    && /opt/lotka/bin/pip install --quiet --no-cache-dir --constraint constraints.txt --requirement requirements.txt
COPY . .
RUN /opt/lotka/bin/pip install --quiet --no-cache-dir --no-deps . \
    && install -d -o lotka /opt/lotka/share/lotka

USER lotka
WORKDIR /tmp
RUN ln -s /usr/local/bin/lotka python \
    && ./python -c 'import matplotlib.font_manager, solvers; solvers.warm()' \
    && lotka scenarios precompute \
    && lotka cache export /opt/lotka/share/lotka/scenarios.jsonl \
    && chmod -R a+rX /var/cache/lotka /opt/lotka/share/lotka \
    && chmod g+w /data/*


FROM base
LABEL org.opencontainers.image.title=Lotka org.opencontainers.image.licenses=MIT
COPY --from=build /opt/lotka /opt/lotka
COPY --from=build --chown=lotka:lotka /var/cache/lotka /var/cache/lotka
COPY --from=build --chown=lotka:root /data /data
USER 10001
WORKDIR /data
VOLUME /data
ENV LOTKA_HOST=0.0.0.0
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=3m CMD ["healthcheck"]
ENTRYPOINT ["lotka"]
CMD ["serve"]
