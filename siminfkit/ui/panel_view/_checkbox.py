"""Bokeh's lone checkbox has no true label: a click on its words does nothing, and a screen reader misses them."""

from typing import ClassVar

import panel as pn
from bokeh.models import CheckboxGroup


class Checkbox(pn.widgets.Checkbox):  # type: ignore[misc]
    """Shown as a group of one, which has."""

    _widget_type = CheckboxGroup
    _rename: ClassVar[dict[str, str | None]] = {**pn.widgets.Checkbox._rename, "label": "labels"}

    def _process_param_change(self, params: dict[str, object]) -> dict[str, object]:
        properties: dict[str, object] = super()._process_param_change(params)
        if "labels" in properties:
            properties["labels"] = [properties["labels"]]
        if "active" in properties:
            properties["active"] = [0] if properties["active"] else []
        return properties

    def _process_property_change(self, properties: dict[str, object]) -> dict[str, object]:
        return {"value": bool(properties["active"])} if "active" in properties else {}
