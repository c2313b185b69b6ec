"""The textbook models. Each infects at beta*S*I over everyone in the node; all rates are per day."""

from __future__ import annotations

from typing import Any

from siminfkit.checks import ModelError, Table, as_mapping, as_number, is_listed, is_number
from siminfkit.model import Days, Parameter
from siminfkit.scenario._model import Model
from siminfkit.scenario._mparse import mparse


def _textbook(
    transitions: list[str],
    compartments: str,
    selectable: str,
    rates: dict[str, Parameter],
    /,
    **arguments: Any,
) -> Model:
    """Each letter of `selectable` has a select column of its own, and the last column is everyone."""
    if arguments.get("E") is None:
        columns = [*({name: 1} for name in selectable), dict.fromkeys(compartments, 1)]
        arguments["E"] = dict(enumerate(columns, 1))
    for name, rate in rates.items():
        if is_number(rate):
            as_number(rate, f"The rate '{name}'", low=0)
        home = "ldata" if is_listed(rate) else "gdata"
        if name in as_mapping(arguments.get("ldata"), "ldata"):
            raise ModelError(
                f"'{name}' is given twice: as an argument, and in ldata. Give its list as the argument."
            )
        arguments[home] = {**as_mapping(arguments.get(home), home), name: rate}
    return mparse([*transitions, f"N <- {' + '.join(compartments)}"], list(compartments), **arguments)


def SIR(u0: Table, *, tspan: Days | None = None, beta: Parameter, gamma: Parameter, **more: Any) -> Model:
    """Susceptible, infectious, recovered. An event's select is 1 for S, 2 for I, 3 for R and 4 for all.

    Parameters
    ----------
    u0, tspan
        As in `mparse`.
    beta, gamma
        The rates of transmission and of recovery, a day. Each may be a list with a value for each node.
    **more
        `times`, `events`, `E`, `N` and the other arguments of `mparse`.

    Returns
    -------
    Model
        It infects at beta*S*I/N.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> round(sk.r0(model), 2)
    3.0
    """
    transitions = ["S -> beta*S*I/N -> I", "I -> gamma*I -> R"]
    return _textbook(transitions, "SIR", "SIR", {"beta": beta, "gamma": gamma}, u0=u0, tspan=tspan, **more)


def SIS(u0: Table, *, tspan: Days | None = None, beta: Parameter, gamma: Parameter, **more: Any) -> Model:
    """Recovery gives no immunity. An event's select is 1 for S and 2 for all.

    Parameters
    ----------
    u0, tspan
        As in `mparse`.
    beta, gamma
        As in `SIR`.
    **more
        `times`, `events`, `E`, `N` and the other arguments of `mparse`.

    Returns
    -------
    Model
        It infects at beta*S*I/N.

    Examples
    --------
    >>> sk.SIS({"S": 99, "I": 1}, tspan=range(1, 101), beta=0.3, gamma=0.1).transitions[1]
    'I -> gamma*I -> S'
    """
    transitions = ["S -> beta*S*I/N -> I", "I -> gamma*I -> S"]
    return _textbook(transitions, "SI", "S", {"beta": beta, "gamma": gamma}, u0=u0, tspan=tspan, **more)


def SEIR(
    u0: Table,
    *,
    tspan: Days | None = None,
    beta: Parameter,
    epsilon: Parameter,
    gamma: Parameter,
    **more: Any,
) -> Model:
    """The exposed are infected, but not yet infectious. An event's select is 1 for S and 2 for all.

    Parameters
    ----------
    u0, tspan
        As in `mparse`.
    beta, gamma
        As in `SIR`.
    epsilon
        The rate at which the exposed turn infectious, a day.
    **more
        `times`, `events`, `E`, `N` and the other arguments of `mparse`.

    Returns
    -------
    Model
        It infects at beta*S*I/N.

    Examples
    --------
    >>> u0 = {"S": 99, "E": 1, "I": 0, "R": 0}
    >>> sk.SEIR(u0, tspan=range(1, 101), beta=0.3, epsilon=0.2, gamma=0.1).roles["infected"]
    ['E', 'I']
    """
    transitions = ["S -> beta*S*I/N -> E", "E -> epsilon*E -> I", "I -> gamma*I -> R"]
    rates = {"beta": beta, "epsilon": epsilon, "gamma": gamma}
    return _textbook(transitions, "SEIR", "S", rates, u0=u0, tspan=tspan, **more)
