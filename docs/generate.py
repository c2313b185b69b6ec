"""Writes the two pages that are made from the source: python docs/generate.py"""

import inspect
import re
from pathlib import Path

import siminfkit as sk
from siminfkit import lessons
from siminfkit.checks._settings import Record, Required
from siminfkit.county._r_names import R_NAMES
from siminfkit.model.events._recipes import RECIPES

NOTICE = "<!-- Written by docs/generate.py. Change the source, not this page. -->\n"
# Users do not build these by hand.
RETURNED = (
    sk.Model,
    sk.Result,
    sk.Outcome,
    sk.Comparison,
    sk.Sweep,
    sk.Sensitivity,
    sk.Fit,
    sk.Filtered,
    sk.Projection,
    sk.Rt,
    sk.Paused,
    sk.Explorer,
    sk.Diagram,
    sk.Equations,
    sk.Scenario,
)


def _setting_row(setting, with_r_names):
    default = "needed" if setting.default is Required else setting.describe(setting.default)
    default += "".join(
        f" ({variant}: {setting.describe(x)})" for variant, x in setting.variant_defaults.items()
    )
    allowed = ", ".join(setting.choices) or (
        "" if setting.low is None else f"{setting.low:g} to {setting.high:g}"
    )
    only = f" In the {setting.variant} variant only." if setting.variant else ""
    allowed += ", or a Schedule" * setting.takes_schedule
    cells = [f"`{setting.name}`", default, setting.unit, allowed, f"{setting.label}. {setting.help}{only}"]
    cells += [", ".join(theirs for theirs, ours in R_NAMES.items() if ours == setting.name)] * with_r_names
    return f"| {' | '.join(cells)} |\n"


def _settings_table(settings, with_r_names=False):
    header = ["Setting", "Default", "Unit", "Allowed", "Meaning", *["In R"] * with_r_names]
    rows = "".join(_setting_row(setting, with_r_names) for setting in settings)
    return f"| {' | '.join(header)} |\n{'|---' * len(header)}|\n{rows}"


def settings_page():
    parts, county = [NOTICE + "# The county's settings\n"], sk.County._settings.values()
    for subject in dict.fromkeys(setting.subject for setting in county):
        parts += [
            f"## {subject.capitalize()}\n",
            _settings_table((x for x in county if x.subject == subject), True),
        ]
    parts += ["## NodeGroup\n", _settings_table(sk.NodeGroup._settings.values()), "## Recipes\n"]
    for name, recipe in RECIPES.items():
        parts += [f"### {name}\n", _settings_table(recipe._settings.values())]
    return "\n".join(parts)


def _as_markdown(docstring, has_settings):
    summary, *rest = re.split(r"\n\n(\w+)\n-+\n", docstring)
    parts = [summary]
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        entries = re.findall(r"(?m)^(\S.*)\n((?: {4}.*\n?)+)", body)
        if heading == "Examples":
            parts.append(f"```pycon\n{body}\n```")
        elif not (has_settings and heading == "Parameters"):  # those have a page of their own
            parts += [
                f"**{heading}**",
                "\n".join(f"- `{name}`: {' '.join(text.split())}" for name, text in entries),
            ]
    return "\n\n".join(parts)


def _entry(name, thing, level):
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    is_built_by_hand = not is_error and thing not in RETURNED
    if isinstance(thing, property) or not is_built_by_hand:
        call = ""
    elif inspect.isclass(thing) and issubclass(thing, Record):
        call = "(**settings)"
    else:
        given = inspect.signature(thing).parameters.values()
        call = str(inspect.Signature([x.replace(annotation=x.empty) for x in given if x.name != "self"]))
    text = _as_markdown(inspect.getdoc(thing) or "", has_settings=call == "(**settings)")
    return f"{'#' * level} {name}\n\n{f'`{name}{call}`' + chr(10) * 2 if call else ''}{text}\n"


def public_things():
    named = {f"sk.{name}": getattr(sk, name) for name in sk.__all__ if name != "__version__"}
    return named | {f"lessons.{name}": getattr(lessons, name) for name in lessons.__all__}


def api_page():
    parts = [
        NOTICE
        + "# API reference\n\n"
        + "The settings of `County`, `NodeGroup` and the recipes are on [their own page](settings.md).\n"
    ]
    for name, thing in sorted(
        public_things().items(),
        key=lambda item: (not item[0].startswith("sk."), inspect.isclass(item[1]), item[0]),
    ):
        parts.append(_entry(name, thing, 2))
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            is_documented = isinstance(value, property | classmethod) or inspect.isfunction(value)
            if is_documented and not member.startswith("_") and value.__doc__:
                parts.append(_entry(f"{thing.__name__}.{member}", getattr(thing, member), 3))
    return "\n".join(parts)


PAGES = {"settings.md": settings_page, "api.md": api_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parent / name).write_text(page(), encoding="utf-8")
