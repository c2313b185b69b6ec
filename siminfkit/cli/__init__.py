"""The `siminfkit` command."""

from siminfkit.cli._main import main

__all__ = ["main"]
