"""The `roademit` command. Commands import what they need when called, so help is instant."""

import importlib
import pkgutil
import sys

import typer

from network.problems import InputError

BAD_INPUT = 2

app = typer.Typer(
    help="Hourly road emission inventories, from traffic to CMAQ-ready grids.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(__path__):
    if commands := getattr(importlib.import_module(f"{__name__}.{_module.name}"), "commands", None):
        app.add_typer(commands)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"roademit: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
