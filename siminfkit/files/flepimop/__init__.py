"""Translates a flepiMoP config into an ordinary Model."""
