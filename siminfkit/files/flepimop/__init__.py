"""Translates a flepiMoP config into an ordinary Model."""

from siminfkit.files.flepimop._config import is_config, joined_config, read_config

__all__ = ["is_config", "joined_config", "read_config"]
