"""`roademit check-ioapi`."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def check_ioapi(
    files: Annotated[list[Path], typer.Argument(help="Gridded I/O API files, from any program.")],
) -> None:
    """Check I/O API files for mistakes that CMAQ or SMOKE would refuse or silently misread."""
    from gridding import ioapi_check
    from network.problems import Problems

    problems = Problems()
    for file in files:
        with problems.collect():
            checked = ioapi_check.check_ioapi(file)
            checked.problems.raise_if_any()
            typer.echo(f"{file}: no faults found in {checked.summary}")
    problems.raise_if_any()
