"""A model under other equations, keeping its people and events."""

from collections.abc import Mapping, Sequence

from siminfkit.language import read_model_text
from siminfkit.scenario._model import Model


def rewritten(
    model: Model,
    lines: Sequence[str],
    rules: Sequence[str],
    gdata: Mapping[str, float],
    v0: Mapping[str, float],
) -> Model:
    spec = model._spec
    text = read_model_text(tuple(lines), (*spec.system.symbols, *gdata, *v0))
    mentioned = text.compartments
    u0 = model.u0.assign(**{name: 0 for name in mentioned if name not in model.compartments})
    # A compartment that no line mentions any more goes, unless it has people or something else may name it.
    words = " ".join([*lines, *rules])
    is_plain = not (len(spec.events) or spec.recipes or spec.axes or spec.shift_matrix)
    gone = []
    if is_plain:
        unmentioned = [name for name in model.compartments if name not in mentioned and name not in words]
        gone = [name for name in unmentioned if not u0[name].any()]
    compartments = [name for name in dict.fromkeys(model.compartments + mentioned) if name not in gone]

    select_matrix = model.E
    if select_matrix is not None:
        is_everyone = (select_matrix == 1).all()  # such a column takes in the new compartments too
        select_matrix = select_matrix.reindex(compartments).fillna(is_everyone.astype(int))
    shift_matrix = model.N
    if shift_matrix is not None:
        shift_matrix = shift_matrix.reindex(compartments).fillna(0)

    defined = {shorthand.name for shorthand in text.shorthands}
    return model.replace(
        transitions=lines,
        pts_fun=rules,
        compartments=compartments,
        u0=u0.drop(columns=gone),
        gdata={**model.gdata, **gdata},
        v0={**model.v0, **v0},
        E=select_matrix,
        N=shift_matrix,
        outputs=[name for name in model.outputs if name in defined],
    )


def with_time_step(model: Model, step: float | str | None) -> Model:
    """Even if it has a parameter of that name, which `replace` would change."""
    return model._changed({"time_step": step}, {})
