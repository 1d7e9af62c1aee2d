"""The one reader of users' tables: delimited text, Parquet and xlsx, however they were saved."""

from network.tables.columns import Column, name_key
from network.tables.files import Slice, TableFile, TextFile, header_names, open_table, read_table
from network.tables.source import read_text
from network.tables.table import Table

__all__ = [
    "Column",
    "Slice",
    "Table",
    "TableFile",
    "TextFile",
    "header_names",
    "name_key",
    "open_table",
    "read_table",
    "read_text",
]
