"""The county's transitions, as text that a student can read and change."""

from siminfkit.county._variants import ISOLATION, MONITORING

COUNTY_COMPARTMENTS = {
    MONITORING: ("S", "E", "I", "uI", "R", "Im", "pI", "H", "cumI", "M"),
    ISOLATION: ("S", "E", "I", "R", "Im", "H", "Is", "cumI", "M"),
}
# Everyone else can be moved to another node.
STAY_PUT = ("pI", "Is", "H", "cumI", "M")

_INFECTION = {
    MONITORING: """\
# Infection. phi is the strength of restrictions, and isolation escapes it.
at_large <- r0_early/early_days*I + r0_undetected/undetected_days*uI
S -> (at_large/phi + r0_isolated/isolated_days*pI)*season*betaRandomizer*S/mixing -> E

# Tracing finds some people before they turn infectious.
E -> (1 - traced_share)*E/exposed_days -> I + cumI
E -> traced_share*(1 - traced_hospital_share)*E/exposed_days -> pI + cumI
E -> traced_share*traced_hospital_share*E/exposed_days -> H + cumI

# Testing finds some more. The rest go on undetected.
I -> (1 - detected_share)*I/early_days -> uI
I -> detected_share*(1 - detected_hospital_share)*I/early_days -> pI
I -> detected_share*detected_hospital_share*I/early_days -> H

# Recovery and death
uI -> (1 - home_death_share)*uI/undetected_days -> R
uI -> home_death_share*uI/undetected_days -> M
pI -> (1 - home_death_share)*pI/isolated_days -> R
pI -> home_death_share*pI/isolated_days -> M
""",
    ISOLATION: """\
# Infection. phi is the strength of restrictions, and isolation escapes it.
at_large <- r0/infectious_days*season*betaRandomizer*I
S -> (at_large/phi + r0_isolated/isolated_days*Is)*S/mixing -> E

# Tracing finds some people before they turn infectious, among them all who need hospital.
traced <- max(traced_share, hospital_share)
E -> (1 - traced)*E/exposed_days -> I + cumI
E -> (traced - hospital_share)*E/exposed_days -> Is + cumI
E -> hospital_share*E/exposed_days -> H + cumI

# Recovery and death
I -> (1 - home_death_share)*I/infectious_days -> R
I -> home_death_share*I/infectious_days -> M
Is -> Is/isolated_days -> R
""",
}

_AFTERWARDS = """\
H -> (1 - hospital_death_share)*H/hospital_days -> R
H -> hospital_death_share*H/hospital_days -> M

# Immunity becomes lasting, or is lost.
R -> (1 - waning_share)*R/immunity_days -> Im
R -> waning_share*R/immunity_days -> S

# Births, and deaths from other causes
@ -> birth_rate*mixing -> S
{other_deaths}

# Who counts as what
mixing <- S + E + R + Im + {infectious}
alive <- S + E + R + Im + H + {infectious}
infectious <- {infectious}
active <- infectious + H
newI <- rise(cumI)
"""

_INFECTIOUS = {MONITORING: ("I", "uI", "pI"), ISOLATION: ("I", "Is")}

# Each is a corrected piece of text, and what stands in its place in the published equations.
SLIPS = (
    ("H -> hospital_death_share*H/hospital_days -> M", "H -> hospital_death_share*H -> M"),
    ("uI -> home_death_share*uI/", "uI -> home_death_share*I/"),
    ("mixing <- S + E + R + Im + I + uI + pI", "mixing <- S + E + R + Im + I"),
    ("mixing <- S + E + R + Im + I + Is", "mixing <- S + E + R + Im + I"),
    ("E -> hospital_share*E/exposed_days -> H + cumI", "E -> hospital_share*E/exposed_days -> H"),
)


def county_transitions(variant: str, equations: str) -> tuple[str, ...]:
    mortal = ("S", "E", *_INFECTIOUS[variant], "R", "Im")
    text = _INFECTION[variant] + _AFTERWARDS.format(
        infectious=" + ".join(_INFECTIOUS[variant]),
        other_deaths="\n".join(f"{name} -> death_rate*{name} -> @" for name in mortal),
    )
    if equations == "published":
        for corrected, published in SLIPS:
            text = text.replace(corrected, published)
    return tuple(text.splitlines())
