"""The Panel view of an explorer, which has everything."""

from siminfkit.ui.panel_view._view import PanelView

__all__ = ["PanelView"]
