"""What commands print when they end."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

WIDTH = 100


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns are text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, collapse_padding=True)
    for number, name in enumerate(headers):
        table.add_column(name, justify="left" if number < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = console.width if console.is_terminal else WIDTH
    console.print(table)


def print_notes(kind: str, texts: Iterable[str]) -> None:
    for text in texts:
        print(textwrap.fill(f"{kind}: {text}", WIDTH, subsequent_indent="  "))


def print_files(files: Sequence[Path]) -> None:
    print(f"\nWritten to {files[0].parent}:")
    print(textwrap.indent(textwrap.fill("  ".join(file.name for file in files), 76), "  "))
