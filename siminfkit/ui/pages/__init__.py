"""The explorer's pages, each described once, as HTML with actions."""

from siminfkit.ui.pages._layout import FIRST_PAGE, PAGES, whole_screen
from siminfkit.ui.pages._screen import Screen

__all__ = ["FIRST_PAGE", "PAGES", "Screen", "whole_screen"]
