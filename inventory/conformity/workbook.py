"""The conformity tables as an Excel workbook."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from inventory.conformity.decisions import FAIL, PASS

HEADER_ROW = 5
WIDEST_COLUMN = 90
RESULT_COLOURS = {PASS: "1A7F4B", FAIL: "B3261E"}
FIXED_FORMATS = {"margin_percent": "0.0", "hpms_factor": "0.0000", "seasonal_factor": "0.0000"}


def write_workbook(
    path: Path, sheets: Mapping[str, pd.DataFrame], heading: tuple[str, str, str], decimals: int
) -> None:
    """`heading` is the title, the status and the unit. It is repeated on every printed page."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        for row, text in enumerate(heading, 1):
            _put(sheet, row, 1, text).font = Font(bold=row < 3, size=14 if row == 1 else 11)
        for column, label in enumerate(table, 1):
            _put_column(sheet, column, label, table[label], decimals)
        sheet.freeze_panes = f"A{HEADER_ROW + 1}"
        sheet.auto_filter.ref = f"A{HEADER_ROW}:{get_column_letter(table.shape[1])}{sheet.max_row}"
        sheet.print_title_rows = f"1:{HEADER_ROW}"
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    workbook.save(path)


def _put_column(
    sheet: Worksheet, column: int, label: str, values: pd.Series, decimals: int
) -> None:
    header = _put(sheet, HEADER_ROW, column, label)
    header.font = Font(bold=True, color="FFFFFF")
    header.fill = PatternFill("solid", fgColor="12303A")
    amount = f"#,##0.{'0' * decimals}".rstrip(".")
    number_format = "#,##0" if label.endswith("vmt") else FIXED_FORMATS.get(label, amount)
    width = len(label)
    for row, value in enumerate(values.tolist(), HEADER_ROW + 1):
        if pd.isna(value) or value == "":
            continue
        cell = _put(sheet, row, column, value)
        width = max(width, 10 if isinstance(value, float) else len(str(value)))
        if isinstance(value, float):
            cell.number_format = number_format
        elif label == "result" and value in RESULT_COLOURS:
            cell.font = Font(bold=True, color=RESULT_COLOURS[value])
    sheet.column_dimensions[get_column_letter(column)].width = min(width + 4, WIDEST_COLUMN)


def _put(sheet: Worksheet, row: int, column: int, value: str | float) -> Cell:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type = "s"  # openpyxl takes text that begins with "=" for a formula
    cell.quotePrefix = True  # and so would Excel, once the cell is edited
    return cell
