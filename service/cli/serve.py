"""`lotka serve`."""

import click


@click.command()
@click.option("--host", default="127.0.0.1", envvar="LOTKA_HOST", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    envvar="LOTKA_PORT",
    show_default=True,
    help="0 takes a free one.",
)
def serve(host: str, port: int) -> None:
    """Run the HTTP service.

    Settings are LOTKA_* variables, among them LOTKA_DATABASE_URL and LOTKA_API_KEYS.
    """
    from service import server
    from service.settings import Settings

    server.run(Settings.from_environment(), host, port)
