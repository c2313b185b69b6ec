"""`mparse`: a Model from lines of text."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from siminfkit.checks import Table
from siminfkit.model import (
    Days,
    Matrix,
    Parameters,
    Recipe,
    build_spec,
)
from siminfkit.scenario._model import Model, warn_of_cautions

if TYPE_CHECKING:
    from scipy import sparse


def mparse(
    transitions: str | Iterable[str],
    compartments: Iterable[str] | None = None,
    *,
    u0: Table,
    tspan: Days | None = None,
    times: Days | None = None,
    unit: str = "day",
    time_step: float | None = None,
    gdata: Parameters = None,
    ldata: Parameters = None,
    v0: Parameters = None,
    pts_fun: str | Iterable[str] | None = None,
    events: Table | None = None,
    E: Matrix | None = None,
    N: Matrix | None = None,
    start_date: datetime.date | str | None = None,
    coupling: ArrayLike | sparse.sparray | None = None,
    recipes: Iterable[Recipe] = (),
    shortfall: str = "error",
    outputs: Iterable[str] = (),
    axes: Mapping[str, Mapping[str, Iterable[str]]] | None = None,
    notation: Mapping[str, object] | None = None,
    about: Mapping[str, object] | None = None,
    roles: Mapping[str, str | Iterable[str]] | None = None,
) -> Model:
    """Make a model from text. Rates are in people a day: write `I -> gamma*I -> R`, not `I -> gamma -> R`.

    Parameters
    ----------
    transitions
        Lines such as "S -> beta*S*I/N -> I", and shorthands such as "N <- S + I + R". Differential
        equations such as "dS/dt = -beta*S*I/N" become transitions, and `print(model)` shows which.
    compartments
        Their names, in the order wanted in tables. By default, those that the transitions mention.
    u0
        Starting counts: a dict for one node, or a DataFrame with a row a node. Columns called `node` and
        `group` name the nodes and put them in groups. A count may be a `Draw`, or for the ODE, a fraction.
    tspan
        The whole days, or dates, to report. The run starts as the first of them begins.
    times
        In place of `tspan`, for continuous time: the start, and then any increasing times to report.
    unit
        What `times` counts in, such as "year". Rates are then in people a year.
    time_step
        For discrete time, as in pomp and odin: the length of a step, such as 1 or 1/7. People then move
        only once in a step, by the rates at its start.
    gdata, ldata
        Parameters that all nodes share, and those with a value for each node. Either may hold a `Draw` or a
        `Schedule`.
    v0
        The starts of the variables that daily rules set: one number for a trial-wide variable, or a column
        for one that has a value in each node.
    pts_fun
        Daily rules such as "prevalence <- total(I) / total(N)", run in order as each day ends.
    events
        A table with the columns event, time, node, dest, n, proportion, select and shift.
    E, N
        The select and shift matrices of the events, with a row a compartment.
    start_date
        The date of day 0.
    coupling
        The matrix W of `mixed()`, with a row and a column for each node.
    recipes
        People and events to draw anew for each trial, such as `Parachutes` and `Transfers`.
    shortfall
        What an event does when it asks for more people than there are: "error", or "take" who is there.
    outputs
        Shorthands to show as columns of the result's tables.
    axes
        Which compartments make up each stratum, for summaries such as "I by age": {"age": {"young":
        ["S_young", "I_young"], ...}}. `Strata` and `stratify` fill this in.
    notation
        The arguments of the `Strata` that wrote the transitions, which the explorer offers for editing.
    about
        Words for people: any of "title", "story", "source", "charts" and "labels", which gives each name
        a "label", "unit", "help", and "low", "high" and "step" for its slider. "restrictions" names a
        variable that is above 0 under restrictions, whose days then get a card. "cases" names a counter
        to stand for the total infected.
    roles
        What compartments mean, where the equations do not show it: {"dead": ["Gone"], "hospital":
        ["Ward"]}. The roles are susceptible, infected, infectious, hospital, dead, counter, vector and
        reservoir.

    Returns
    -------
    Model
        Checked, and ready for `run`.

    Examples
    --------
    >>> lines = ["S -> beta*S*I/N -> I", "I -> gamma*I -> R", "N <- S + I + R"]
    >>> sk.mparse(lines, u0={"S": 99, "I": 1, "R": 0}, tspan=range(1, 61), gdata={"beta": 0.3, "gamma": 0.1})
    <Model: 3 compartments, 2 transitions, 1 node, day 1 to day 60>
    """
    arguments = {
        "transitions": transitions,
        "compartments": compartments,
        "u0": u0,
        "tspan": tspan,
        "times": times,
        "unit": unit,
        "time_step": time_step,
        "gdata": gdata,
        "ldata": ldata,
        "v0": v0,
        "pts_fun": pts_fun,
        "events": events,
        "E": E,
        "N": N,
        "start_date": start_date,
        "coupling": coupling,
        "recipes": recipes,
        "shortfall": shortfall,
        "outputs": outputs,
        "axes": axes,
        "notation": notation,
        "about": about,
        "roles": roles,
    }
    spec = build_spec(arguments)
    warn_of_cautions(spec)
    return Model(spec)
