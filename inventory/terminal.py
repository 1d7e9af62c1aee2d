"""What `run` and `check` print when they end."""

import textwrap

from rich import box
from rich.console import Console
from rich.table import Table

from inventory.pipeline.check import Findings
from inventory.quantities import PARKED_EVAPORATION
from inventory.report.units import figure
from inventory.results import Result
from network.problems import Notes

WIDTH = 100
PROCESS_GROUPS = {
    "running": ("running",),
    "start": ("start",),
    "wear": ("brake", "tire"),
    "evaporative": (*PARKED_EVAPORATION, "running_loss"),
}


def print_result(result: Result) -> None:
    summary = result.summary
    _print_notes("Warning", summary["warnings"])
    table = _table("kg", *PROCESS_GROUPS, "total")
    for pollutant, grams in summary["grams"].items():
        groups = [[grams[p] for p in group if p in grams] for group in PROCESS_GROUPS.values()]
        amounts = [*groups, list(grams.values())]
        table.add_row(pollutant, *(figure(sum(g) / 1000) if g else "" for g in amounts))
    _print_table(table)
    km, hours = summary["activity"].values()
    print(f"{figure(km)} vehicle-km in {figure(hours)} vehicle-hours")
    print(f"Rates: {summary['rates']['name']}")
    if summary["defaults"]:
        print(f"{len(summary['defaults'])} defaults stood in for missing input: see summary.json")
    print(f"\nWritten to {result.folder}:")
    print(textwrap.indent(textwrap.fill("  ".join(summary["files"]), 76), "  "))


def print_findings(findings: Findings, notes: Notes) -> None:
    _print_notes("Warning", notes.warnings)
    _print_notes("Default", notes.defaults)
    table = _table("vehicles", "vehicle-km", "vehicle-hours")
    for vehicles, activity in findings.activity.items():
        table.add_row(vehicles, *map(figure, activity))
    _print_table(table)
    roads = findings.roads
    print(f"{len(roads.links):,} directed links in {len(roads.boxes.link):,} boxes")
    print("No problems found.")


def _table(first: str, *numbers: str) -> Table:
    table = Table(first, box=box.SIMPLE_HEAD)
    for name in numbers:
        table.add_column(name, justify="right", overflow="fold")
    return table


def _print_table(table: Table) -> None:
    Console(markup=False, highlight=False).print(table)


def _print_notes(kind: str, texts: list[str]) -> None:
    for text in texts:
        print(textwrap.fill(f"{kind}: {text}", WIDTH, subsequent_indent="  "))
