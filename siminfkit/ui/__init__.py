"""The explorer: one state, and views of it."""

from siminfkit.ui._explorer import explore
from siminfkit.ui._server import serve

__all__ = ["explore", "serve"]
