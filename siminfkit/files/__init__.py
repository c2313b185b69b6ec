"""Reading and writing tables, scenarios and results."""

from siminfkit.files import _yaml as yml
from siminfkit.files._bytes import Source, decode, read_bytes, write_bytes
from siminfkit.files._csv_writer import csv_bytes
from siminfkit.files._load_and_save import load, save, scenario_from_text
from siminfkit.files._scenario_reader import with_settings
from siminfkit.files._scenario_values import read_setting
from siminfkit.files._scenario_writer import brief_text, county_text, scenario_text
from siminfkit.files._tables import TABLE_KINDS, read_table, table_from_bytes
from siminfkit.files._yaml_writer import dump_entry
from siminfkit.files.surveillance import (
    DATE_PARTS,
    UNIX_DAY_0,
    WEEK_KINDS,
    Layout,
    Published,
    When,
    ceilings_of_sums,
    first_day_of_month,
    last_day_of_week,
    month_of,
    open_sheet,
    read_published,
)

__all__ = [
    "DATE_PARTS",
    "TABLE_KINDS",
    "UNIX_DAY_0",
    "WEEK_KINDS",
    "Layout",
    "Published",
    "Source",
    "When",
    "brief_text",
    "ceilings_of_sums",
    "county_text",
    "csv_bytes",
    "decode",
    "dump_entry",
    "first_day_of_month",
    "last_day_of_week",
    "load",
    "month_of",
    "open_sheet",
    "read_bytes",
    "read_published",
    "read_setting",
    "read_table",
    "save",
    "scenario_from_text",
    "scenario_text",
    "table_from_bytes",
    "with_settings",
    "write_bytes",
    "yml",
]
