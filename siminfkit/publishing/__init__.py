"""A scenario as one HTML file, in which the engine runs live."""

from siminfkit.publishing._publish import live_page, publish

__all__ = ["live_page", "publish"]
