"""The numbers and words that a page's scripts are sent. web/payload.d.ts describes the same fields."""

import base64
import gzip
import json
from copy import copy
from itertools import accumulate
from typing import cast

import numpy as np

from siminfkit.analysis import ENOUGH_TO_AGREE, student_quantile
from siminfkit.model import Calendar, is_deterministic
from siminfkit.plots import (
    AS_THEY_WERE,
    GHOST,
    INVITATION,
    LEFT_BY_FEEDBACK,
    MOST_CAUSES,
    OTHER_NUMBERS,
    PHRASES,
    SHADE_ALPHA,
    how_to_read,
    phrase_of,
    positions_on,
    wordings,
)
from siminfkit.publishing._page_html import PAGE_LOOK
from siminfkit.publishing._slider_tables import SEED, SliderTables
from siminfkit.results import (
    OUTCOME_KINDS,
    Result,
    shown_headlines,
    weight_of_card,
)
from siminfkit.scenario import guide_of

# Beyond so many trials, Student's quantile changes by less than 1 part in 500.
_MOST_STUDENT_QUANTILES = 1000


def _as_plain_json(value: object) -> object:
    """For what the json module cannot write by itself. Arrays and code go as base64."""
    if isinstance(value, np.ndarray):
        value = value.tobytes()
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return cast(np.generic, value).item()


def packed_payload(payload: dict[str, object]) -> str:
    """JSON, in gzip, in base64. It holds no time of day, so the same page is always the same file."""
    text = json.dumps(payload, default=_as_plain_json, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()


def engine_payload(tables: SliderTables) -> dict[str, object]:
    """All that a worker needs."""
    base = tables.base
    readout = tables.readout
    image, end = base.lay_out(base.most_events + sum(tables.more_events.values()))
    words_set_by_tables = [word for slider in tables.sliders for word in slider.words.tolist()]
    return {
        **base.manifest(),
        "wasm": base.wasm(image, words_set_by_tables),
        "image": image,
        "end": end,
        "isOde": readout.is_ode,
        "formulas": readout.formulas,
        "moving": [(base.words_of(name), formula) for name, formula in readout.table.moving.items()],
        "parameterSlots": [base.run.program.slots[name] for name in readout.guide.spec.gdata],
        "tables": [{"words": slider.words.tolist(), "table": slider.table} for slider in tables.sliders],
    }


def clock_payload(calendar: Calendar) -> dict[str, object]:
    """What it takes to put a time in words."""
    dates = None
    if calendar.start_date is not None:
        dates = [float(positions_on(calendar, time)) for time in (0.0, 1.0)]
    return {"unit": calendar.unit, "isContinuous": calendar.is_continuous, "dates": dates}


def sentence_payload(trials: int, is_ode: bool) -> dict[str, object]:
    """The phrases and constants of the sentence, so that the scripts repeat none of them."""
    # A trial whose outcome is not known drops out, so there may be fewer pairs than trials.
    counts = {*range(2, min(trials, _MOST_STUDENT_QUANTILES)), max(trials, 2)}
    return {
        "trials": trials,
        "isOde": is_ode,
        "phrases": PHRASES,
        "mostCauses": MOST_CAUSES,
        "leftByFeedback": LEFT_BY_FEEDBACK,
        "enoughToAgree": ENOUGH_TO_AGREE,
        "studentQuantiles": {count: student_quantile(count, 0.95) for count in sorted(counts)},
        "texts": {
            "invitation": INVITATION,
            "otherNumbers": OTHER_NUMBERS,
            "asTheyWere": AS_THEY_WERE,
            "ghost": GHOST,
        },
    }


def _sliders_payload(tables: SliderTables) -> list[dict[str, object]]:
    controls = tables.guide.controls({})
    seeds = tables.seed_slider.values
    sliders: list[dict[str, object]] = [
        {"name": SEED, "values": seeds, "texts": [str(seed) for seed in seeds]}
    ]
    for slider in tables.setting_sliders:
        control = controls[slider.name]
        sliders.append(
            {
                "name": slider.name,
                "values": slider.values,
                "texts": [control.with_unit(value) for value in slider.values],
                "label": control.label,
                "phrase": phrase_of(control),
                "rank": list(controls).index(slider.name),
            }
        )
    return sliders


def _how_to_read_by_seed(result: Result, tables: SliderTables) -> list[str]:
    texts = []
    for seed in tables.seed_slider.values:
        with_other_seed = copy(result)  # only to be described, so it needs no trials of its own
        with_other_seed.seed = int(seed)
        texts.append(how_to_read(with_other_seed, PAGE_LOOK))
    return texts


def words_payload(result: Result, tables: SliderTables) -> dict[str, object]:
    """All that the sliders, the cards and the sentence need."""
    guide = guide_of(result.scenario)
    cards = shown_headlines(result.scenario)
    card_numbers = {card.name: number for number, card in enumerate(cards)}
    feedback = None
    if guide.feedback and tables.readout.formulas["feedback"]:
        feedback = guide.feedback._asdict()
    levels_by_chart = [len(guide.marks(chart).levels) for chart in tables.charts]
    return {
        **sentence_payload(result.trials, is_deterministic(result.method)),
        "clock": clock_payload(guide.spec.calendar),
        "sliders": _sliders_payload(tables),
        "inOrder": tables.ordered_pairs(),
        "cards": [{"sort": OUTCOME_KINDS[card.kind].sort, "weight": weight_of_card(card)} for card in cards],
        "wordings": [
            {"outcome": card_numbers[name], **wording._asdict()}
            for name, wording in wordings(result.scenario).items()
        ],
        "feedback": feedback,
        "howToRead": _how_to_read_by_seed(result, tables),
        "shadeAlpha": SHADE_ALPHA,
        "firstLevels": [0, *accumulate(levels_by_chart)],
    }
