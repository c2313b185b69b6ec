"""The config as a whole: dates, compartments, parameters and transitions."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeGuard

from siminfkit.checks import DAYS, ModelError, check_limit, choose, error_in, message_of, warn
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, read_config_value, read_date, refuse
from siminfkit.files.flepimop._initial_conditions import read_start
from siminfkit.files.flepimop._modifiers import STACKING, read_modifiers
from siminfkit.files.flepimop._outcomes import ConfigOutcomes, read_config_outcomes
from siminfkit.files.flepimop._seeding import read_seeding
from siminfkit.files.flepimop._subpops import Subpops, read_places
from siminfkit.model import Value
from siminfkit.scenario import Model
from siminfkit.strata import POPULATION, Strata, axes_of, parameters_of

_SECTIONS = (
    "name", "start_date", "end_date", "subpop_setup", "initial_conditions", "seeding",
    "compartments", "seir", "seir_modifiers", "outcomes", "outcome_modifiers", "data_path",
)  # fmt: skip


def is_config(document: yml.Node) -> TypeGuard[yml.Section]:
    if not isinstance(document, dict) or "format" in document:
        return False
    return "seir" in document or "subpop_setup" in document


def joined_config(parts: Sequence[tuple[str, yml.Node]]) -> yml.Section:
    """A config from several named files. Each brings whole sections."""
    sections = [(name, yml.section_in(part, name)) for name, part in parts]
    _, whole = sections[0]
    for name, section in sections[1:]:
        for key in section:
            if key in whole and yml.to_plain(whole[key]) != yml.to_plain(section[key]):
                raise yml.error_at(
                    key, f"'{key}' is in {name} and in an earlier part.", "Keep it in one of them."
                )
        whole.update(section)
    if not is_config(whole):
        names = " with ".join(dict(parts))
        raise ModelError(f"Only a flepiMoP config comes in parts, and {names} is not one.")
    return whole


def _parameters(node: yml.Node, context: Context) -> tuple[dict[str, Value], dict[str, str]]:
    """Their values, and how modifiers combine on each."""
    values: dict[str, Value] = {}
    stacking = {}
    for name, entry in yml.section_in(node, "seir::parameters").items():
        if name == POPULATION:
            raise yml.error_at(
                name, f"'{name}' is the name of each place's population. Rename the parameter."
            )
        if name.lower() in map(str.lower, values):
            raise yml.error_at(name, f"the parameter '{name}' differs from another only by case.")
        for key in ("timeseries", "rolling_mean_windows"):
            if isinstance(entry, dict) and key in entry:
                raise refuse(name, f"The {key} of the parameter '{name}'")
        section = context.section(entry, f"seir::parameters::{name}", ["value", "stacked_modifier_method"])
        with yml.located(name):
            values[str(name)] = read_config_value(section.get("value"), f"The value of '{name}'")
            method = yml.text_in(section.get("stacked_modifier_method", "product"), "stacked_modifier_method")
            stacking[str(name)] = choose(method, STACKING, "stacked_modifier_method")
    return values, stacking


def _context_of(document: yml.Section, name: str, folder: Path | None) -> Context:
    for key in document:  # the key itself knows its line
        if key == "interventions":
            raise refuse(key, "The section 'interventions'", "is obsolete (flepiMoP now has seir_modifiers)")
    for key in ("start_date", "end_date", "compartments", "seir"):
        if document.get(key) is None:
            raise ModelError(f"{name} needs '{key}'.")
    start = read_date(document["start_date"], "start_date")
    end = read_date(document["end_date"], "end_date")
    if start >= end:
        raise yml.error_at(document["end_date"], f"end_date ({end}) must be after start_date ({start}).")
    context = Context(start, end, folder)
    check_limit(context.days, DAYS, "days")
    data_path = yml.text_in(document.get("data_path") or "", "data_path")
    if folder is not None and (folder / data_path).is_dir():
        context.folder = folder / data_path
    return context


def _usable_outcomes(
    top: yml.Section, strata: Strata, context: Context, subpops: Subpops, taken: set[str]
) -> ConfigOutcomes:
    """The epidemic itself does not depend on the outcomes, so a mistake in them only earns a warning."""
    if not top.get("outcomes"):
        return ConfigOutcomes()
    try:
        return read_config_outcomes(top, strata, context, subpops, taken)
    except ModelError as error:
        warn(message_of(error_in("The outcomes are left out", error)))
        return ConfigOutcomes()


def read_config(
    document: yml.Section, name: str, folder: Path | None, scaling: str | None, scenario: str | None
) -> Model:
    context = _context_of(document, name, folder)
    top = context.section(document, "", _SECTIONS)
    seir = context.section(top["seir"], "seir", ["parameters", "transitions", "scaling"])
    with yml.located(top["compartments"]):
        strata = Strata(
            yml.to_plain(top["compartments"]),
            yml.items_in(seir.get("transitions")),
            scaling=scaling or yml.to_plain(seir.get("scaling")),
        )
    axes = axes_of(strata)

    places = read_places(top.get("subpop_setup"), context)
    u0 = read_start(top.get("initial_conditions"), context, places, axes)
    subpops = Subpops(list(u0.get("node", ["1"])), places.left_out)
    events = read_seeding(top.get("seeding"), context, subpops, u0, axes)

    gdata, stacking = _parameters(seir.get("parameters"), context)
    taken = {*gdata, *strata.compartments, *parameters_of(strata), POPULATION, "t", "pi"}
    modifiers = read_modifiers(top.get("seir_modifiers"), scenario, stacking, context, subpops, taken)
    outcomes = _usable_outcomes(top, strata, context, subpops, taken)
    if outcomes.entered and events is not None:
        warn(
            f"{name}: outcomes count those who enter by a transition. gempyor also counts any who are seeded there."
        )
    if context.ignored:
        warn(f"{name}: these are ignored: {', '.join(context.ignored)}.")

    ldata = {}
    if places.population:
        ldata[POPULATION] = list(places.population.values())
    title = " ".join(yml.text_in(top.get("name") or name, "name").split())
    return strata.model(
        u0=u0,
        tspan=range(context.days),
        start_date=context.start,
        gdata=gdata | modifiers.gdata | outcomes.gdata,
        outputs=outcomes.names,
        ldata=ldata | modifiers.ldata,
        shorthands=[*modifiers.shorthands, *outcomes.shorthands, f"# From the flepiMoP config: {title}"],
        coupling=places.coupling,
        events=events,
        shortfall="take",
    )
