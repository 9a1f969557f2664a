"""`lotka openapi`."""

import click


@click.command()
def openapi() -> None:
    """Print the OpenAPI document as YAML."""
    import yaml

    from service.openapi import document
    from service.routes import ROUTES

    click.echo(yaml.safe_dump(document(ROUTES), sort_keys=False, allow_unicode=True, width=120).encode(), nl=False)
