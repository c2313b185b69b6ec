"""Reads what is typed in a setting's box, and words a refusal as the page would."""

import re
from collections.abc import Mapping

from siminfkit.checks import ModelError, Option, SettingName, in_words_of, message_of
from siminfkit.county import County
from siminfkit.files import yml
from siminfkit.scenario import Control

_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")  # as in 1,000,000


def number_from(control: Control, text: str) -> float | None:
    """What was typed in a control's box, which is in the units that people see."""
    text = text.strip()
    if not text:
        return None
    is_percentage = text.endswith("%")
    if is_percentage and control.scale == 1 and control.high > 1 and control.unit:
        raise ModelError(f"{control.label} is in {control.unit}, so it takes no %.")
    if _WITH_THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    value = yml.number_in(text.removesuffix("%"), control.label)
    scale = 100 if is_percentage else control.scale
    if scale != 1:
        value = float(f"{value / scale:.15g}")  # so that 0.7% is 0.007, and not 0.006999999999999999
    if value < control.low:
        raise ModelError(f"{control.label} must be at least {control.with_unit(control.low)}, not {text}.")
    if value > control.high:
        raise ModelError(f"{control.label} must be at most {control.with_unit(control.high)}, not {text}.")
    return value


def with_labels(error: ModelError, controls: Mapping[str, Control]) -> str:
    """An error's message, with each setting called what the page calls it."""

    def label_of(named: Option | SettingName) -> str | None:
        if isinstance(named, SettingName) and named.name in controls:
            return f"“{controls[named.name].label}”"
        return None

    places = tuple(place for place in error.places if place != County.__name__)  # the page is the county
    shown = ModelError(error.cause, place=places, mend=error.mend, quote=error.quote)
    return in_words_of("explorer", message_of(shown), label_of)
