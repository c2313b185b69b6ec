"""The county's policy, as daily rules that a student can read and change."""

from collections.abc import Mapping
from functools import cache

from siminfkit.checks import Floats
from siminfkit.county._by_day import daily, on_day
from siminfkit.county._settings import CountySettings
from siminfkit.county._variants import ISOLATION, MONITORING
from siminfkit.language import Expression, Line, calculate, parse_expression

_POLICY = """\
# What officials see
prevalence <- total(observed) / (thresholds_are_counts ? 1 : max(total(alive), 1))

# Days in a row on one side of a threshold
prevUp01 <- prevalence > minor_threshold ? prevUp01 + 1 : 0
prevUp12 <- prevalence > major_threshold ? prevUp12 + 1 : 0
prevDown21 <- prevalence <= major_threshold ? prevDown21 + 1 : 0

# previousState is the level of restrictions: 0 none, 1 minor, 2 major.
goes_up <- previousState == 0 && prevUp01 > tighten_delay
comes_down <- previousState == 2 && prevDown21 > lift_delay
previousState <- prevUp12 > tighten_delay ? 2 : goes_up || comes_down ? 1 : previousState
prevDown10 <- prevalence <= minor_threshold && previousState < 2 ? prevDown10 + 1 : 0
previousState <- previousState == 1 && prevDown10 > lift_delay ? 0 : previousState

# Reopening follows the calendar.
kbPhase <- max(start_phase, t >= phase3_date ? 3 : t >= phase2_date ? 2 : t >= phase1_date ? 1 : 0)
policy <- !(switch_off && t >= switch_off_date)
previousState <- policy ? previousState : 0
kbPhase <- policy ? kbPhase : 3
# The level can also be fixed by hand.
previousState <- fixed_level >= 0 ? floor(fixed_level + 0.5) : previousState

# People tire of distancing while all is calm.
pdCounter <- previousState == 0 && kbPhase == 3 && prevalence <= minor_threshold ? pdCounter + 1 : 0
care <- fatigue_days <= 0 ? 1 : log(max(fatigue_days + 1 - pdCounter, 1)) / log(fatigue_days + 1)

# phi moves part of the way to its target.
R0 <- {r0}
phi_major <- R0 / r_major
phi_minor <- R0 / r_minor
target <- care*R0/r_distancing + (1 - care)*R0/r_no_action
target <- previousState == 1 || kbPhase == 2 ? phi_minor : target
target <- kbPhase == 1 ? (phi_minor + phi_major) / 2 : target
target <- previousState == 2 || kbPhase == 0 ? phi_major : target
target <- R0 > 0 ? target : phi
phi <- phi + (target - phi) * (target > phi ? tighten_speed : lift_speed)
season <- 1 + season_strength * cos(2*pi * (t - season_peak) / 365.25)

# RTee is the number that the policy steers.
RTee <- R0 * betaRandomizer * season / phi

# Reff is what a case really passes on, given who is left to infect where the cases are.
near_cases <- total(infectious > 0 && mixing > 0 ? infectious*S/mixing : 0)
overall <- total(mixing) > 0 ? total(S) / total(mixing) : 0
susceptible <- total(infectious) > 0 ? near_cases / total(infectious) : overall
{reff}"""

_REFF = {
    MONITORING: """\
if_found <- detected_share * (1 - detected_hospital_share) * r0_isolated
if_untraced <- (r0_early + (1 - detected_share)*r0_undetected) / phi + if_found
if_traced <- (1 - traced_hospital_share) * r0_isolated
Reff <- susceptible * season * betaRandomizer * ((1 - traced_share)*if_untraced + traced_share*if_traced)""",
    ISOLATION: "Reff <- susceptible * ((1 - traced)*RTee + (traced - hospital_share)*r0_isolated)",
}


R0_OF = {MONITORING: "r0_early + r0_undetected", ISOLATION: "r0"}


def county_rules(variant: str) -> tuple[str, ...]:
    return tuple(_POLICY.format(r0=R0_OF[variant], reff=_REFF[variant]).splitlines())


def basic_reproduction_number(county: CountySettings) -> Floats:
    """On each day."""
    if county.variant == MONITORING:
        return daily(county, "r0_early") + daily(county, "r0_undetected")
    return daily(county, "r0")


# For the first point of a plot: everyone is susceptible, and the trial is an average one.
_STARTING_REFF = {
    MONITORING: "(1 - traced_share)*((r0_early + (1 - detected_share)*r0_undetected)/start_phi"
    " + detected_share*(1 - detected_hospital_share)*r0_isolated)"
    " + traced_share*((1 - traced_hospital_share)*r0_isolated)",
    ISOLATION: "(1 - max(traced_share, hospital_share))*r0/start_phi"
    " + (max(traced_share, hospital_share) - hospital_share)*r0_isolated",
}


@cache
def starting_formulas(variant: str) -> dict[str, Expression]:
    """In terms of the settings. The timers start ready, so the first day's prevalence acts at once."""
    texts = {
        "phi": "start_phi",
        "RTee": f"({R0_OF[variant]})/start_phi",
        "Reff": _STARTING_REFF[variant],
        "prevalence": "0",
        "previousState": "2",
        "kbPhase": "start_phase",
        "policy": "1",
        "season": "1",
        **dict.fromkeys(["prevUp01", "prevUp12"], "tighten_delay + 1"),
        **dict.fromkeys(["prevDown21", "prevDown10"], "lift_delay + 1"),
        "pdCounter": "0",
    }
    return {name: parse_expression(Line(text, name)) for name, text in texts.items()}


def starting_variables(county: CountySettings, by_trial: Mapping[str, Floats]) -> dict[str, float | Floats]:
    """Each is one number, unless it depends on a setting that `by_trial` gives for each trial."""

    def value_of(name: str) -> float | Floats:
        return by_trial[name] if name in by_trial else on_day(county, name)

    starts: dict[str, float | Floats] = {}
    for name, tree in starting_formulas(county.variant).items():
        start = calculate(tree, value_of)
        starts[name] = start if start.ndim else float(start)
    if county.drift != 0:
        starts["drifted"] = 1.0
    return starts
