"""`lotka worker`."""

import asyncio

import click


@click.command()
@click.option("--metrics-port", type=click.IntRange(0, 65535), help="Serve Prometheus metrics, without a key, here.")
@click.option("--metrics-host", default="127.0.0.1", show_default=True, help="The address of the metrics.")
def worker(metrics_port: int | None, metrics_host: str) -> None:
    """Solve the jobs of a cluster.

    Needs the `cluster` extra, and the servers' PostgreSQL URL in LOTKA_DATABASE_URL.
    """
    from prometheus_client import start_http_server

    from service import server
    from service.logs import configure_logs, log
    from service.settings import Settings, SetupError

    settings = Settings.from_environment()
    configure_logs(settings)
    if metrics_port is not None:
        try:
            exporter, _ = start_http_server(metrics_port, metrics_host)
        except OSError as error:
            raise SetupError(f"Cannot listen on {metrics_host}:{metrics_port}: {error.strerror}.") from None
        log.info("serving metrics", port=exporter.server_port)
    asyncio.run(server.work(settings))
