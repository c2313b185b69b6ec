"""Ready scenarios. Each is a scenario file in this folder, which runs on the general engine."""

from siminfkit.examples._gallery import gallery, is_in_gallery

__all__ = ["gallery", "is_in_gallery"]
