"""What a story means, as plain data in days and people. The reference and the kit both start from this.

Rates are written so that they are Python as well as the kit's language.
"""

from dataclasses import dataclass, field, replace

import numpy as np

STAY = 5  # days infectious


@dataclass(frozen=True)
class Flow:
    """People go from one compartment to another at a rate. Either end may be None, for outside."""

    source: str | None
    rate: str
    target: str | None
    meaning: str = ""  # "infection", "end of the stay" or "migration"


@dataclass(frozen=True)
class Parameter:
    value: object  # a number, a list by node, a dict of steps by day, or the ends of a uniform draw
    form: str = "number"  # or "by node", "steps", "ramp", "drawn" or "drawn by node"
    time: int = 0  # the powers in its unit: a rate has -1
    people: int = 0


@dataclass(frozen=True)
class Event:
    kind: str
    day: float
    select: str
    n: float = 0
    proportion: float = 0
    shift: str | None = None
    node: int = 0
    dest: int = 0
    recipe: str = ""  # if the kit is told of it as a recipe, and not as a row of the table


@dataclass
class Plan:
    is_continuous: bool
    reports: list  # in days, from the start at 0
    start: dict  # by compartment, a count for each node
    step: float = 0  # in discrete time
    flows: list = field(default_factory=list)
    shorthands: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    variables: dict = field(default_factory=dict)
    rules: list = field(default_factory=list)  # of names and expressions
    events: list = field(default_factory=list)
    coupling: object = None
    jumps: list = field(default_factory=list)  # the days on which a rate jumps
    parachutes: float = 0  # arrivals a day
    random_recipes: list = field(default_factory=list)  # those that the reference cannot follow
    infected: list = field(default_factory=list)  # people only
    infectious: list = field(default_factory=list)

    @property
    def nodes(self):
        return len(self.start["S"])

    def add(self, *flow):
        self.flows.append(Flow(*flow))
        for name in (flow[0], flow[2]):
            if name and name not in self.start:
                self.start[name] = [0] * self.nodes

    def rate(self, name, value, people=0):
        self.parameters[name] = Parameter(value, time=-1, people=people)

    def day(self, name, value):
        self.parameters[name] = Parameter(value, time=1)


def plan_of(story):
    cases = [story.first_cases] + [0] * (story.nodes - 1)
    start = {"S": [story.people - count for count in cases], "I": cases}
    plan = Plan(story.clock == "times", _reports(story), start, story.step)
    _add_disease(plan, story)
    _add_vaccination(plan, story)
    living = [name for name in plan.start if name not in ("D", "W")]
    plan.shorthands["N"] = " + ".join(living)
    _add_births_and_deaths(plan, story, living)
    _add_coupling(plan, story, living)
    _add_beta(plan, story)
    plan.shorthands["foi"] = "*".join(
        ["beta", *_forcing(plan, story), *_rule(plan, story), _force(plan, story)]
    )
    _add_extras(plan, story)
    _add_events(plan, story)
    _add_recipes(plan, story)
    return plan


def _reports(story):
    last = story.days
    if story.reports == "daily":
        return [*range(0, last, 1 if last < 100 else 7), last]
    if story.reports == "sparse":
        return [0, last // 4, last // 2, last]
    shares = [0.07, 0.11, 0.25, 0.37, 0.5, 0.52, 0.83]
    if story.clock == "tspan":
        return [0, *(round(last * share) for share in shares), last]
    return [0, *(on_a_step(last * share, story.step) for share in shares), last]


def on_a_step(day, step):
    return step * round(day / step) if step else day


def _add_disease(plan, story):
    """With ages, adults have their own compartments: Sa, Ea, Ia and Ra."""
    tags = ["", "a"] if "ages" in story.extras else [""]
    plan.rate("gamma", 1 / STAY)
    for tag in tags:
        S, E, I, R = (stage + tag for stage in "SEIR")
        if story.course == "SEIR":
            plan.add(S, f"foi*{S}", E, "infection")
            plan.add(E, f"sigma*{E}", I)
            plan.rate("sigma", 0.4)
            plan.infected.append(E)
        else:
            plan.add(S, f"foi*{S}", I, "infection")
        plan.add(I, f"gamma*{I}", {"SIS": S, "SI and gone": None}.get(story.course, R), "end of the stay")
        plan.infected.append(I)
        plan.infectious.append(I)
        if story.course == "SIRS":
            plan.add(R, f"waning*{R}", S)
            plan.rate("waning", 0.03)
    if "ages" in story.extras:
        plan.start["Sa"] = [story.people // 3 // 4 * 4] * story.nodes
        plan.start["S"] = [count - plan.start["Sa"][0] for count in plan.start["S"]]
        plan.rate("ageing", 0.004)
        for stage in "SEIR":
            if stage in plan.start:
                plan.add(stage, f"ageing*{stage}", stage + "a")


def _add_vaccination(plan, story):
    if story.campaign == "steady":
        plan.add("S", "jabs*S", "V")
        plan.rate("jabs", 0.01)
    elif story.campaign == "a day in each cycle":
        cycle = 365 if story.days > 365 else 13
        plan.add("S", "jabs*(t % cycle < open_for)*S", "V")
        plan.rate("jabs", 0.05)
        plan.day("cycle", cycle)
        plan.day("open_for", 0.5)
        plan.jumps += [day + part for day in range(0, story.days, cycle) for part in (0, 0.5)]
    elif story.campaign == "each node's day":
        days = [2.3 + 2.1 * node for node in range(story.nodes)]
        plan.add("S", "jabs*(t >= due)*(t < due + open_for)*S", "V")
        plan.rate("jabs", 2)
        plan.parameters["due"] = Parameter(days, "by node", time=1)
        plan.day("open_for", 0.05)
        plan.jumps += [day + part for day in days for part in (0, 0.05)]
    elif "jabs" in story.events:
        plan.start["V"] = [0] * story.nodes


def _add_births_and_deaths(plan, story, living):
    if not story.births:
        return
    mu = 1 / 7300 if story.days > 365 else 0.01
    plan.rate("mu", mu)
    for name in living:
        plan.add(name, f"mu*{name}", None)
    if story.births == "balanced":
        plan.add(None, "mu*N", "S")
    elif story.births == "steady":
        plan.add(None, "born", "S")
        plan.rate("born", mu * story.people, people=1)
    else:  # At the start there is no room, so nobody is born.
        plan.add(None, "20*mu*(1 + 0.5*cos(2*pi*t/breeding))*N*max(1 - N/room, 0)", "S")
        plan.day("breeding", 1 if plan.is_continuous and story.people > 1000 else 24)
        plan.parameters["room"] = Parameter(story.people, people=1)


def _add_coupling(plan, story, living):
    others = (1 - np.eye(story.nodes)) / max(story.nodes - 1, 1)
    if story.coupling == "commuting":
        plan.coupling = 0.6 * np.eye(story.nodes) + 0.4 * others
    elif story.coupling == "migration":
        plan.coupling = others
        plan.rate("travel", 0.05)
        for name in living:
            plan.add(None, f"travel*mixed({name})", name, "migration")
            plan.add(name, f"travel*{name}", None, "migration")


def _add_beta(plan, story):
    beta = story.r0 / STAY
    people = -1 if story.force == "density" else 0
    beta *= story.people**people
    values = {
        "number": beta,
        "steps": {0: beta, 9: 0.4 * beta, 31: 0.9 * beta},
        "ramp": {0: 0.5 * beta, 30: 1.2 * beta, 40: 0.3 * beta},
        "by node": [beta * (1 + 0.1 * (node % 3)) for node in range(story.nodes)],
        "drawn": (0.8 * beta, 1.2 * beta),
        "drawn by node": (0.8 * beta, 1.2 * beta),
    }
    plan.parameters["beta"] = Parameter(values[story.beta], story.beta, time=-1, people=people)


def _forcing(plan, story):
    """The factors by which time itself changes transmission."""
    if story.forcing == "seasons":
        plan.day("period", 365 if story.days > 365 else 29)
        return ["(1 + 0.3*cos(2*pi*t/period))"]
    if story.forcing == "decay":
        plan.rate("fading", 0.02)
        return ["exp(-fading*t)"]
    if story.forcing == "easing":  # a smooth fall, and a rise in two steps
        plan.day("easing", 9)
        plan.day("stage", 8.6)
        plan.jumps += [4.3, 12.9]
        return ["(1 - 0.4*tanh(t/easing))", "log2(2 + 0.3*min(round(t/stage), 2))"]
    if story.forcing == "weekends":
        plan.day("week", 7)
        plan.day("working", 5)
        plan.jumps += [day + part for day in range(0, story.days, 7) for part in (0, 5)]
        return ["ifelse(t % week < working, 1, 0.4)"]
    if story.forcing == "bump":
        plan.day("festival", 11.4)
        plan.day("width", 0.6 if plan.is_continuous else 4)
        plan.jumps += np.arange(8, 15, 0.125).tolist()  # no jumps, but the reference must not step over it
        return ["(1 + 2*exp(-((t - festival)/width)**2))"]
    if story.forcing in ("window", "drawn window"):
        plan.day("closing", 10.3)
        plan.day("closed_for", 6.5)
        plan.jumps += [10.3, 16.8]
        if story.forcing == "drawn window":
            plan.parameters["closing"] = Parameter((8.3, 12.3), "drawn", time=1)
        return ["(1 - 0.7*(t >= closing)*(t < closing + closed_for))"]
    return []


def _rule(plan, story):
    """The factors by which a daily rule changes transmission."""
    share = f"total({' + '.join(plan.infectious)})/(total(N) + size/1000)"
    plan.parameters["size"] = Parameter(story.people, people=1)
    if story.rule == "caution":
        plan.variables["care"] = 1
        plan.rules.append(("care", f"0.5*care + 0.5/(1 + 10*{share})"))
        return ["care"]
    if story.rule == "closure":  # for half a day, after any day with many cases
        plan.variables["closed_until"] = -1
        plan.rules.append(("closed_until", f"ifelse({share} > 0.0317, t + 0.5, closed_until)"))
        plan.jumps += [day + 0.5 for day in range(story.days)]
        return ["ifelse(t < closed_until, 0.3, 1)"]
    return []


def _force(plan, story):
    cases = f"({' + '.join(plan.infectious)})"
    if story.force == "water":
        plan.add(None, f"shedding*{cases}", "W")
        plan.add("W", "decay*W", None)
        plan.rate("shedding", 1.5)
        plan.rate("decay", 0.5)
    exposure = {
        "frequency": f"{cases}/N",
        "fixed size": f"{cases}/size",
        "density": cases,
        "saturating": f"{cases}/(size + 4*{cases})",
        "threshold": f"{cases}/N*ifelse({cases} > 0.0413*N, 1.2, 1)",
        "water": "W/(3*size + W)",
    }[story.force]
    return f"mixed({exposure})" if story.coupling == "commuting" else exposure


def _add_extras(plan, story):
    if "deaths" in story.extras:
        plan.add("I", "fatal*I", "D", "end of the stay")
        plan.rate("fatal", 0.02)
    if "lost" in story.extras:
        plan.add("I", "lost*I", None, "end of the stay")
        plan.rate("lost", 0.06)
    if "wards" in story.extras:  # with only so many beds' worth of care
        plan.add("I", "admitted*I", "H", "end of the stay")
        plan.add("H", "discharged*min(H, size/50)", "Home")
        plan.rate("admitted", 0.03)
        plan.rate("discharged", 0.15)
    if "imports" in story.extras:
        plan.add(None, "visitors", "I", "infection")
        plan.rate("visitors", 0.1, people=1)
    if "animals" in story.extras:  # with names that do not give them away
        plan.add("X", "0.5*gamma*7*X*Y/size", "Y")
        plan.add("Y", "gamma*Y", None)
        plan.add("S", "0.01*gamma*S*Y/size", plan.infected[0], "infection")
        plan.start["X"] = [story.people - 4] * story.nodes
        plan.start["Y"] = [4] * story.nodes


def _add_events(plan, story):
    def on(day):
        return on_a_step(day, plan.step) if plan.is_continuous else round(day)

    few = story.people // 15 // 4 * 4
    known = {
        "jabs": [Event("intTrans", on(3.25), "S", proportion=0.3, shift="V")],
        "seeding": [Event("intTrans", on(1.75), "S", n=4, shift="I")],
        "birth pulse": [Event("enter", on(14.5), "S", proportion=0.25)],
        "cull": [Event("exit", on(19.75), "I", proportion=0.5)],
        "move": [Event("extTrans", on(8.25), "S+I", proportion=0.2, dest=1)],
        "birthdays": [  # the newborn come last, so that they do not grow up at once
            Event("intTrans", on(22.25), "S", proportion=0.5, shift="Sa"),
            Event("enter", on(22.25), "S", n=few),
        ],
    }
    for name in story.events:
        plan.events += known[name]


def _add_recipes(plan, story):
    for name in story.recipes:
        if story.nodes > 1 or name == "first cases":
            plan.random_recipes.append(name)
        elif name == "party":
            plan.events.append(Event("intTrans", 5, "S", n=4, shift="I", recipe=name))
        elif name == "arrivals":
            plan.events.append(Event("enter", 17, "S", n=12, recipe=name))
        elif name == "parachutes":
            plan.parachutes = 0.2


def in_steps(plan, steps):
    """With I as a chain, by hand. What ends the stay follows the last step, and the rest is open at each."""
    names = [f"I_{step + 1}" for step in range(steps)]
    exits = [flow for flow in plan.flows if flow.source == "I"]
    flows = [flow for flow in plan.flows if flow.source != "I"]
    for flow in [flow for flow in flows if flow.target == "I"]:
        flows.remove(flow)
        if flow.meaning == "migration":  # travellers go on where they were
            flows += [replace(flow, rate=f"travel*mixed({name})", target=name) for name in names]
        else:
            flows.append(replace(flow, target=names[0]))
    pace = " + ".join(flow.rate.removesuffix("*I") for flow in exits if flow.meaning == "end of the stay")
    for flow in exits:
        each = flow.rate.removesuffix("*I")
        if flow.meaning == "end of the stay":
            flows.append(replace(flow, source=names[-1], rate=f"{steps}*{each}*{names[-1]}"))
        else:
            flows += [replace(flow, source=name, rate=f"{each}*{name}") for name in names]
    for at, name in enumerate(names[:-1]):
        flows.append(Flow(name, f"{steps}*({pace})*{name}", names[at + 1]))

    start = {name: counts for name, counts in plan.start.items() if name != "I"}
    start |= {name: [0] * plan.nodes for name in names} | {names[0]: plan.start["I"]}
    events = [
        replace(
            event,
            select=event.select.replace("I", "+".join(names)),
            shift=names[0] if event.shift == "I" else event.shift,
        )
        for event in plan.events
    ]
    return replace(
        plan,
        start=start,
        flows=flows,
        events=events,
        shorthands={"I": " + ".join(names), **plan.shorthands},
        infected=[name for name in plan.infected if name != "I"] + names,
        infectious=names + plan.infectious[1:],
    )
