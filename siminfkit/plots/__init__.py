"""Bokeh figures of results."""
