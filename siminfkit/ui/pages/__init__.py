"""The explorer's pages, each described once, as HTML with actions."""

from siminfkit.ui.pages._layout import PAGES, whole_screen
from siminfkit.ui.pages._screen import Screen

__all__ = ["PAGES", "Screen", "whole_screen"]
