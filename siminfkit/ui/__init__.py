"""The explorer: one state, and views of it."""

from siminfkit.ui._explorer import Explorer, as_live_page, explore
from siminfkit.ui._server import serve

__all__ = ["Explorer", "as_live_page", "explore", "serve"]
