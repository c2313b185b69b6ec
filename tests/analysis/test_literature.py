"""What is said of a model must be true, and must not depend on how it was written down."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from literature import CASES

import siminfkit as sk

EACH = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
ANY_CASE = st.sampled_from(list(CASES))
# These have names that are hints, and so are left alone.
HINTS = re.compile(r"[DMH]|S_aware|[SIR][mfh]")


def said_of(model):
    outcomes = sk.run(model.replace(tspan=range(1, 200)), method="ode").outcomes().iloc[0]
    return {"R0": sk.r0(model), **outcomes}


def assert_alike(changed, model, more_allowed=False):
    new, old = said_of(changed), said_of(model)
    if more_allowed:  # a counter can make it possible to tell the total
        old.pop("infected at the end", None)
        new = {name: new[name] for name in old}
    # Where a curve only levels off, rounding decides which day is highest.
    if (
        old["peak infected"]
        < 1.001
        * sk.run(model.replace(tspan=[1, 199]), method="ode").outcomes("infected at the end").iloc[0, 1]
    ):
        del new["day of peak"], old["day of peak"]
    assert new == pytest.approx(old, rel=1e-5, abs=1e-5)


@EACH
def test_r0_and_roles(case):
    model = case.model()
    assert sk.r0(model) == pytest.approx(case.r0, rel=1e-9)
    assert {role: set(model.roles[role]) for role in case.roles} == {r: set(x) for r, x in case.roles.items()}


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if case.total is not None or case.at_the_end]
)
def test_the_final_size_or_the_endemic_level(name):
    case = CASES[name]
    result = sk.run(case.model(), method="ode")
    if case.total is not None:
        assert result.outcomes()["total infected"][0] == pytest.approx(case.total, rel=1e-5)
    assert result.totals().iloc[-1][list(case.at_the_end)].to_dict() == pytest.approx(
        case.at_the_end, rel=1e-3
    )


@EACH
def test_roles_can_be_given_back_saved_and_loaded(case, tmp_path):
    model = case.model()
    declared = model.replace(roles=model.roles)
    sk.save(declared, tmp_path / "model.yaml")
    assert sk.load(tmp_path / "model.yaml") == declared
    assert declared.roles == model.roles
    assert sk.r0(declared) == pytest.approx(case.r0)


@settings(max_examples=150)
@given(ANY_CASE, st.randoms())
def test_renaming_changes_nothing(name, random):
    case = CASES[name]
    old = [each for each in case.model().compartments if not HINTS.fullmatch(each)]
    new = dict(zip(old, (f"q{number}" for number in random.sample(range(99), len(old))), strict=True))

    def renamed(text):
        return re.sub(r"(?<![\w.])\w+", lambda word: new.get(word[0], word[0]), text)

    rules = {"pts_fun": list(map(renamed, case.more.get("pts_fun", ())))}
    twin = replace(
        case,
        lines=renamed(case.lines),
        u0={renamed(x): n for x, n in case.u0.items()},
        more=case.more | rules,
    )
    assert_alike(twin.model(), case.model())


@settings(max_examples=150)
@given(ANY_CASE, st.randoms())
def test_reordering_changes_nothing(name, random):
    case, lines = CASES[name], CASES[name].transitions
    assert_alike(replace(case, lines=";".join(random.sample(lines, len(lines)))).model(), case.model())


@settings(max_examples=200)
@given(ANY_CASE, st.data(), st.sampled_from(["q", "cumI", "C9"]), st.booleans())
def test_a_counter_changes_nothing(name, data, counter, on_its_own_line):
    case, lines = CASES[name], CASES[name].transitions
    at = data.draw(
        st.sampled_from([at for at, line in enumerate(lines) if re.fullmatch("[^@]*->[^@]*", line)] or [0])
    )
    if on_its_own_line:
        lines.append(f"@ ->{lines[at].split('->')[1]}-> {counter}")
    else:
        lines[at] += f" + {counter}"
    counted = replace(case, lines=";".join(lines)).model()
    assert counter in counted.roles["counter"]
    assert_alike(counted, case.model(), more_allowed=True)


@settings(max_examples=150)
@given(
    ANY_CASE.filter(lambda name: "used up" not in name),
    st.sampled_from([0.2, 0.5]),
    st.sampled_from([0, 0.05]),
    st.booleans(),
)
def test_identical_strata_change_nothing(name, share, move, with_contacts):
    model = CASES[name].model()
    # A stratum's force is scaled up to everyone, which is only exact while it is in proportion to the cases.
    is_linear = not re.search("Capasso|Codeço|Weitz|Widgren|Ross|Reed|quarantine", name)
    is_even = all(n * share % 1 == 0 for n in CASES[name].u0.values())
    contacts = [[share, 1 - share]] * 2 if with_contacts and is_linear and is_even and not move else None
    moves = {"a -> b": move} if move else None
    assert_alike(
        sk.stratify(model, "side", {"a": share, "b": 1 - share}, contacts=contacts, moves=moves), model
    )


@settings(max_examples=200)
@given(ANY_CASE, st.data())
def test_r0_does_not_depend_on_who_starts_immune(name, data):
    case, model = CASES[name], CASES[name].model()
    roles, u0 = model.roles, dict(model.u0.iloc[0])
    # Follow some people from where they start, through as many moves as is drawn.
    moves = [
        [side.split("+")[0].strip() for side in line.split("->")[::2]]
        for line in case.transitions
        if "->" in line
    ]
    start = place = max(roles["susceptible"] or u0, key=u0.get)
    for _ in range(data.draw(st.integers(1, 6))):
        onward = [head for tail, head in moves if tail == place and head in u0]
        place = data.draw(st.sampled_from(onward)) if onward else place
    people = int(u0[start] * data.draw(st.floats(0, 0.9)))
    if "leaky" not in name:  # there, the recovered may have come from either of two places
        u0[start] -= people
        u0[place] += people
    assert sk.r0(model.replace(u0=u0)) == pytest.approx(case.r0)
