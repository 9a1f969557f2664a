"""The `lotka` command."""

from importlib import import_module

import click

#: Each is imported only when it is called for, as the solvers and the web stack take a while to load.
COMMANDS = {
    "growth": "service.cli.solve:growth",
    "simulate": "service.cli.solve:simulate",
    "table": "service.cli.table:table",
    "serve": "service.cli.serve:serve",
    "worker": "service.cli.worker:worker",
    "scenarios": "service.cli.scenarios:scenarios",
    "cache": "service.cli.cache:cache",
    "openapi": "service.cli.openapi:openapi",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name].split(":")
        return getattr(import_module(module), name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="lotka")
def main() -> None:
    """Structured-population models, solved to a stated tolerance."""
