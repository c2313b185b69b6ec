"""The county in plain words: what its lines and charts are called, and what their terms mean."""

from siminfkit.scenario import Chart

PER_100_000 = "100000*prevalence"

LINE_NAMES = {
    "S": "Susceptible",
    "E": "Exposed, not yet infectious",
    "I": "Infectious, early stage",
    "uI": "Infectious, undetected",
    "pI": "Found and isolated",
    "Is": "Isolated",
    "H": "In hospital",
    "R": "Recovered",
    "Im": "Lastingly immune",
    "M": "Deaths so far",
    "cumI": "Infections so far",
    "active": "Active infections",
    "newI": "New infections a day",
    "reported": "Reported cases",
    "prevalence": "Prevalence that officials see",
    PER_100_000: "Known cases per 100,000",
}
CHART_TITLES: dict[Chart, str] = {
    ("phi",): "phi, shaded by the level of restrictions",
    ("phi", "RTee"): "Restrictions and spread",
    ("RTee", "Reff"): "Reproduction numbers",
}
EXPLANATIONS = {
    "active": "Everyone who is infectious or in hospital, known or not.",
    "newI": "People who turn infectious each day.",
    "reported": "The share of each day's new cases that reaches the published figures, some days late.",
    "prevalence": "The known cases that officials watch, against their thresholds.",
    PER_100_000: "This is the prevalence that officials watch, against their thresholds.",
    "phi": "phi is the strength of restrictions: 2 halves transmission.",
    "RTee": "RTee is how many people a case would then infect, with no tracing or immunity.",
    "Reff": "Reff is how many a case really infects: above 1, the epidemic grows.",
}
PHRASES = {"tighten_delay": "Acting after {}", "lift_delay": "Lifting after {}", "traced_share": "Tracing {}"}
LEVELS = ("No restrictions", "Minor restrictions", "Major restrictions")
