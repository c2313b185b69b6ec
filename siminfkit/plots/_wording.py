"""The sentence that says what a change did, which the explorer and a published page share.

A page is sent these very phrases, and web/sentence.js chooses among them as the functions here do.
tests/browser/shared_cases.json holds the two together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from siminfkit.analysis import paired_change
from siminfkit.checks import Floats, Ints
from siminfkit.meaning import Headline, Topic
from siminfkit.results import OUTCOME_KINDS, shown_headlines
from siminfkit.scenario import Control, Feedback, Scenario, spec_of

INVITATION = "Move a slider. The run before stays as a faint line, and this says what your change did."
OTHER_NUMBERS = "Other random numbers, and the same settings: any difference from the faint line is chance."
AS_THEY_WERE = "The settings are back as they were."
GHOST = "before the change"

PHRASES = {
    "sentence": "{cause}: {effects}.{feedback}",
    "cause": "{setting}, not {old}",
    "many causes": "With these changes",
    "with interval": "{effect} ({nearer} to {further})",
    "clear": "on average about {effect}",  # "on average", since the cards have medians
    "clear in the ODE": "about {effect}",
    "all alike": "{effect} in each of these few trials",
    "too few": "so few trials cannot tell the change from chance",
    "unclear": "chance could explain the change in {noun} ({lower} fewer to {upper} more)",
    "no change": "no change in {noun}",
    "and": "{first}, and {second}",
    "but": "{first}, but about {second}",
    "feedback": " {words}: {lever} averages {now}, not {old}, so {steered} stays near {stays}.",
}
MOST_CAUSES = 2  # to be named one by one
# Feedback has cancelled a change if less than this share of it is left.
LEFT_BY_FEEDBACK = 0.34
_WITHOUT_BRACES = str.maketrans("{}", "()")


class Wording(NamedTuple):
    """How to speak of a change in an outcome."""

    noun: str
    down: str
    up: str
    scale: float = 1


# In order of importance.
_WORDINGS: dict[Topic, Wording] = {
    "total": Wording("infections", "{} fewer infections", "{} more infections"),
    "end": Wording("the number at the end", "{} fewer at the end", "{} more at the end"),
    "restrictions": Wording(
        "days under restriction", "{} fewer days under restriction", "{} more days under restriction"
    ),
    "deaths": Wording("deaths", "{} fewer deaths", "{} more deaths"),
    "peak": Wording("the peak", "{} fewer at the peak", "{} more at the peak"),
    "fizzling": Wording(
        "the chance of fizzling",
        "{} points off the chance of fizzling",
        "{} points on the chance of fizzling",
        scale=100,
    ),
}


def _wording_of_own(card: Headline) -> Wording:
    """From its title, or its unit. A brace in either would be taken for a blank to fill."""
    title = card.name.translate(_WITHOUT_BRACES)
    sort = OUTCOME_KINDS[card.kind].sort
    if sort == "chance":
        return Wording(title, f"{{}} points off the {title}", f"{{}} points on the {title}", scale=100)
    unit = card.unit.translate(_WITHOUT_BRACES)
    if unit and sort == "count":
        return Wording(unit, f"{{}} fewer {unit}", f"{{}} more {unit}")
    return Wording(title, f"{{}} off the {title}", f"{{}} on the {title}")


def wordings(scenario: Scenario) -> dict[str, Wording]:
    """By the name of each card that can be spoken of, with the most important first."""
    if spec_of(scenario).about.cards:  # they were put in order by whoever chose them
        return {
            card.name: _WORDINGS[card.topic] if card.topic else _wording_of_own(card)
            for card in shown_headlines(scenario)
        }
    names = {headline.topic: headline.name for headline in shown_headlines(scenario)}
    return {names[topic]: wording for topic, wording in _WORDINGS.items() if topic in names}


def phrase_of(control: Control) -> str:
    """Words for a setting, with {} for its value."""
    if control.phrase:
        return control.phrase
    return control.label.replace("{}", "") + " at {}"


def cause_clause(changes: Sequence[tuple[str, str, str]]) -> str:
    """From each changed setting's phrase, old value and new value. Empty if they all read as they did."""
    if not changes or len(changes) > MOST_CAUSES:
        return PHRASES["many causes"]
    causes = []
    for phrase, then, now in changes:
        if now != then:
            causes.append(PHRASES["cause"].format(setting=phrase.replace("{}", now), old=then))
    return "; ".join(causes)


def roughly(value: float) -> str:
    """Its size, to two figures."""
    if not math.isfinite(value):
        return "unknown"
    rounded = float(f"{abs(value):.2g}")
    if rounded >= 10:
        return f"{rounded:,.0f}"
    return np.format_float_positional(rounded, trim="-")


class _Effect(NamedTuple):
    """The mean of the trials' paired changes in one outcome, with its 95% interval."""

    wording: Wording
    difference: float
    lower: float
    upper: float
    is_clear: bool

    def in_words(self) -> str:
        scale = self.wording.scale
        pattern = self.wording.up if self.difference > 0 else self.wording.down
        effect = pattern.format(roughly(scale * self.difference))
        if not self.upper > self.lower:
            return effect
        nearer, further = sorted([abs(scale * self.lower), abs(scale * self.upper)])
        return PHRASES["with interval"].format(
            effect=effect, nearer=roughly(nearer), further=roughly(further)
        )


def _effect_of(
    wording: Wording, before: Floats, after: Floats, is_ode: bool, batches: Ints | None
) -> _Effect:
    change = paired_change(before, after, deterministic=is_ode, batches=batches)
    is_clear = bool(change["clear"]) and change["difference"] != 0
    return _Effect(wording, change["difference"], change["lower"], change["upper"], is_clear)


def effects_clause(
    outcomes: Sequence[tuple[Wording, Floats, Floats]], is_ode: bool, batches: Ints | None = None
) -> str:
    """From each outcome's values before and after. It speaks of the first, and of the next that is clear."""
    first, *rest = [
        _effect_of(wording, before, after, is_ode, batches) for wording, before, after in outcomes
    ]
    if first.is_clear:
        opening = PHRASES["clear in the ODE" if is_ode else "clear"].format(effect=first.in_words())
    elif first.lower == first.upper and first.difference != 0:
        return PHRASES["all alike"].format(effect=first.in_words())
    elif math.isnan(first.lower):
        return PHRASES["too few"]
    elif first.upper > first.lower:
        opening = PHRASES["unclear"].format(
            noun=first.wording.noun, lower=roughly(first.lower), upper=roughly(first.upper)
        )
    else:
        opening = PHRASES["no change"].format(noun=first.wording.noun)

    clear = [effect for effect in rest if effect.is_clear]
    if not clear:
        return opening
    return PHRASES["and" if first.is_clear else "but"].format(first=opening, second=clear[0].in_words())


class FeedbackMeans(NamedTuple):
    """Over all of a run's trials and times."""

    lever: float
    steered: float


def feedback_sentence(feedback: Feedback, before: FeedbackMeans, after: FeedbackMeans) -> str:
    """Empty unless the lever has cancelled most of a change. Changes are ratios, so their logarithms add."""
    if not all(mean > 0 for mean in (*before, *after)):
        return ""
    left = math.log(after.steered / before.steered)
    cancelled = math.log(after.lever / before.lever)
    if not abs(left) < LEFT_BY_FEEDBACK * abs(left + cancelled):
        return ""
    return PHRASES["feedback"].format(
        words=feedback.words,
        lever=feedback.lever,
        now=f"{after.lever:.1f}",
        old=f"{before.lever:.1f}",
        steered=feedback.steered,
        stays=f"{after.steered:.1f}",
    )


def whole_sentence(cause: str, effects: str, feedback: str) -> str:
    return PHRASES["sentence"].format(cause=cause, effects=effects, feedback=feedback)
