"""The county COVID-19 scenario, and the Model that it stands for."""

from siminfkit.county._benton import benton
from siminfkit.county._county import County
from siminfkit.county._settings import NodeGroup

__all__ = ["County", "NodeGroup", "benton"]
