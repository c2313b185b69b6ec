"""A model under other equations, keeping its people and events."""

from collections.abc import Mapping, Sequence

import pandas as pd

from siminfkit.language import compartments_in, parse_transitions
from siminfkit.scenario._model import Model


def rewritten(
    model: Model,
    lines: Sequence[str],
    rules: Sequence[str],
    gdata: Mapping[str, float],
    v0: Mapping[str, float],
) -> Model:
    spec = model._spec
    mentioned = compartments_in(tuple(lines))
    u0 = model.u0.assign(**{name: 0 for name in mentioned if name not in model.compartments})
    # A compartment that no line mentions any more goes, unless it has people or something else may name it.
    words = " ".join([*lines, *rules])
    is_plain = not (len(spec.events) or spec.recipes or spec.axes or spec.shift_matrix)
    gone = [
        name
        for name in model.compartments
        if is_plain and name not in mentioned and not u0[name].any() and name not in words
    ]
    compartments = [name for name in dict.fromkeys(model.compartments + mentioned) if name not in gone]

    def refitted(matrix: pd.DataFrame | None, for_everyone: bool) -> pd.DataFrame | None:
        return (
            None
            if matrix is None
            else matrix.reindex(compartments).fillna((matrix == 1).all() * int(for_everyone))
        )

    defined = {shorthand.name for shorthand in parse_transitions(tuple(lines))[1]}
    return model.replace(
        transitions=lines,
        pts_fun=rules,
        compartments=compartments,
        u0=u0.drop(columns=gone),
        gdata={**model.gdata, **gdata},
        v0={**model.v0, **v0},
        E=refitted(model.E, True),
        N=refitted(model.N, False),
        outputs=[name for name in model.outputs if name in defined],
    )
