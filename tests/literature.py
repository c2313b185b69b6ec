"""Models after the literature, each in its own notation, with R0 and the outcome worked out by hand.

The structures are the named authors'; the numbers are ours. An outbreak's size solves the final-size
equation, and an endemic model has its equilibrium instead.
"""

from dataclasses import dataclass, field
from math import exp, sqrt

import numpy as np

import siminfkit as sk


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def final_sizes(pressure, susceptible, first):
    """pressure[i][j] is the force that one case of type j puts on each susceptible of type i, over its whole course."""
    pressure, susceptible, first = np.atleast_2d(pressure), np.atleast_1d(susceptible), np.atleast_1d(first)
    cases = susceptible + first
    for _ in range(5000):
        cases = first + susceptible * -np.expm1(-pressure @ cases)
    return cases


def outbreak(r0, people=10_000, first=10):
    return {"r0": r0, "total": final_sizes(r0 / people, people - first, first)[0]}


@dataclass
class Case:
    lines: str
    u0: dict  # compartments left out start empty
    r0: float
    total: float | None = None
    at_the_end: dict = field(default_factory=dict)
    roles: dict = field(default_factory=dict)  # those worth checking
    days: int = 1500
    more: dict = field(default_factory=dict)

    @property
    def transitions(self):
        return [line.strip() for line in self.lines.replace("\n", ";").split(";") if line.strip()]

    def model(self):
        sides = (side for line in self.transitions if "->" in line for side in line.split("->")[::2])
        names = [term.split("*")[-1].strip() for side in sides for term in side.split("+") if "@" not in term]
        u0 = dict.fromkeys(names, 0) | self.u0
        return sk.mparse(self.transitions, list(u0), u0=u0, tspan=range(1, self.days + 1), **self.more)


def deaths(rate, names, to="@"):
    return ";".join(f"{name} -> {rate}*{name} -> {to}" for name in names.split())


SIDARTHE_R0 = (
    0.3 + 0.01 * 0.1 / 0.15 + 0.3 * 0.1 / 0.2 + 0.01 * (0.1 / 0.15 * 0.1 + 0.1 / 0.2 * 0.15) / 0.1
) / 0.25
TB_R0 = 0.4 * (0.1 + 0.9 * 0.002 / 0.012) / (0.05 + 0.01 - 0.04 * 0.005 / 0.015)
CORE = np.array([[20 * 20, 20 * 2], [2 * 20, 2 * 2]]) * 0.01 / (20 * 500 + 2 * 9500) / 0.05

OUTBREAKS = {
    "Kermack and McKendrick 1927": Case(
        "x -> 0.00003*x*y -> y; y -> 0.1*y -> z", {"x": 9990, "y": 10}, **outbreak(3)
    ),
    "Bailey 1975, with the removed left out": Case(
        "X + Y -> 0.00002*X*Y -> 2*Y; Y -> 0.1*Y -> @", {"X": 9990, "Y": 10}, **outbreak(2)
    ),
    "Daley and Gani 1999, in words": Case(
        "healthy -> healthy*force -> sick; sick -> sick/4 -> over_it; force <- 0.6*sick/10000",
        {"healthy": 9990, "sick": 10},
        **outbreak(2.4),
        roles={"susceptible": ["healthy"], "infectious": ["sick"], "hospital": [], "dead": []},
    ),
    "Arino et al. 2006, influenza": Case(
        """S -> 0.00005*S*(0.1*L + I + 0.5*A) -> L; L -> 0.35*L -> I; L -> 0.15*L -> A
        I -> 0.245*I -> R; I -> 0.005*I -> D; A -> 0.25*A -> R""",
        {"S": 9990, "L": 10},
        **outbreak(0.5 * (0.1 / 0.5 + 0.7 / 0.25 + 0.5 * 0.3 / 0.25)),
        roles={"infectious": ["L", "I", "A"], "dead": ["D"]},
    ),
    "Legrand et al. 2007, Ebola": Case(
        """S -> (0.15*I + 0.05*H + 0.5*F)*S/10000 -> E; E -> E/7 -> I; I -> 0.1*I -> H; I -> 0.06*I -> F
        I -> 0.04*I -> R; H -> 0.1*H -> F; H -> 0.1*H -> R; F -> 0.5*F -> R""",
        {"S": 9990, "E": 10},
        **outbreak(0.15 / 0.2 + 0.5 * 0.05 / 0.2 + (0.3 + 0.25) * 0.5 / 0.5),
        roles={"hospital": ["H"], "infectious": ["I", "H", "F"]},
        days=3000,
    ),
    "Giordano et al. 2020, where D is diagnosed and H healed": Case(
        """S -> S*(0.3*I + 0.01*D + 0.3*A + 0.01*R)/10000 -> I; I -> 0.1*I -> D; I -> 0.1*I -> A; I -> 0.05*I -> H
        D -> 0.1*D -> R; D -> 0.05*D -> H; A -> 0.15*A -> R; A -> 0.01*A -> T; A -> 0.04*A -> H
        R -> 0.02*R -> T; R -> 0.08*R -> H; T -> 0.01*T -> E; T -> 0.02*T -> H""",
        {"S": 9990, "I": 10},
        **outbreak(SIDARTHE_R0),
        roles={"hospital": [], "dead": [], "infected": ["I", "D", "A", "R"]},
    ),
    "Lloyd 2001, gamma stages": Case(
        """S -> 0.5*S*(I1 + I2 + I3)/N -> I1; I1 -> 0.6*I1 -> I2; I2 -> 0.6*I2 -> I3; I3 -> 0.6*I3 -> R
        N <- S + I1 + I2 + I3 + R""",
        {"S": 9990, "I1": 10},
        **outbreak(2.5),
    ),
    "Chowell et al. 2004, with a counter": Case(
        "S -> 0.33*S*I/N -> E; E -> E/5.3 -> I + C; I -> I/5.6 -> R; N <- S + E + I + R",
        {"S": 9990, "E": 10},
        **outbreak(0.33 * 5.6),
        roles={"counter": ["C"]},
    ),
    "Lipsitch et al. 2003, isolation": Case(
        """S -> 0.6*S*Iu/10000 -> E; E -> 0.2*E -> Iu; Iu -> 0.1*Iu -> Id; Iu -> 0.18*Iu -> R; Iu -> 0.02*Iu -> M
        Id -> 0.09*Id -> R; Id -> 0.01*Id -> M""",
        {"S": 9990, "E": 10},
        **outbreak(2),
        roles={"infected": ["E", "Iu"], "dead": ["M"]},
    ),
    "Reed and Frost's escape, in continuous time": Case(
        "S -> S*(1 - exp(-0.3*I/1e12)) -> I; I -> 0.1*I -> R", {"S": 10**12 - 1, "I": 1}, r0=3, days=1
    ),
    "Tien and Earn 2010, water and contact": Case(
        "S -> (0.2*I + 0.05*W)*S/10000 -> I; I -> 0.25*I -> R; @ -> 0.5*I -> W; W -> 0.1*W -> @",
        {"S": 9990, "I": 10},
        r0=(0.8 + sqrt(0.8**2 + 4 * 1)) / 2,
        total=outbreak(1.8)["total"],
        roles={"reservoir": ["W"]},
    ),
    "Hartley et al. 2006, hyperinfectious vibrios": Case(
        """S -> S*(2e-5*BH + 2e-8*BL) -> I; I -> 0.2*I -> R; I -> 10*I -> I + BH; BH -> 5*BH -> BL; BL -> BL/30 -> @""",
        {"S": 9990, "I": 10},
        r0=sqrt(1e4 * 50 * (2e-5 / 5 + 2e-8 * 30)),
        total=outbreak(1e4 * 50 * (2e-5 / 5 + 2e-8 * 30))["total"],
        roles={"reservoir": ["BH", "BL"]},
    ),
    "Baccam et al. 2006, influenza within a host": Case(
        "T -> 1e-5*T*V -> I; I -> 2*I -> @; @ -> 150*I -> V; V -> 3*V -> @",
        {"T": 9990, "I": 10},
        r0=sqrt(2.5),
        total=outbreak(2.5)["total"],
        roles={"susceptible": ["T"], "reservoir": ["V"]},
    ),
    "Bailey 1957, host and vector": Case(
        "x -> 2e-5*x*b -> y; y -> 0.1*y -> z; a -> 1e-5*a*y -> b; b -> 0.1*b -> @",
        {"x": 9990, "y": 10, "a": 20_000},
        r0=2,
        total=final_sizes([[0, 2e-4], [1e-4, 0]], [9990, 20_000], [10, 0])[0],
        roles={"vector": ["a", "b"]},
    ),
    "Diekmann and Heesterbeek 2000, two sexes": Case(
        "Sm -> 0.2*Sm*If/5000 -> Im; Sf -> 0.4*Sf*Im/5000 -> If; Im -> 0.1*Im -> Rm; If -> 0.2*If -> Rf",
        {"Sm": 4990, "Im": 10, "Sf": 5000},
        r0=2,
        total=final_sizes([[0, 1 / 5000], [4 / 5000, 0]], [4990, 5000], [10, 0]).sum(),
        roles={"vector": []},
    ),
    "May and Anderson 1988, a core group": Case(
        """Xc -> 20*risk*Xc -> Yc; Xg -> 2*risk*Xg -> Yg; Yc -> 0.05*Yc -> Zc; Yg -> 0.05*Yg -> Zg
        risk <- 0.01*(20*Yc + 2*Yg)/(20*(Xc + Yc + Zc) + 2*(Xg + Yg + Zg))""",
        {"Xc": 490, "Yc": 10, "Xg": 9500},
        r0=radius(CORE * np.array([[500], [9500]])),
        total=final_sizes(CORE, [490, 9500], [10, 0]).sum(),
        roles={"infectious": ["Yc", "Yg"]},
        days=3000,
    ),
    "Halloran et al. 1992, a leaky vaccine": Case(
        "U -> 0.4*U*Y/10000 -> Y; V -> 0.1*V*Y/10000 -> Y; Y -> 0.1*Y -> Z",
        {"U": 6000, "V": 4000},
        r0=0.6 * 4 + 0.4,
        total=0,
    ),
    "Lloyd-Smith et al. 2005, super-spreaders": Case(
        """S -> 0.1*force*S -> Loud; S -> 0.9*force*S -> Quiet; Loud -> 0.2*Loud -> R; Quiet -> 0.2*Quiet -> R
        force <- (3*Loud + 0.1*Quiet)/10000""",
        {"S": 9990, "Loud": 1, "Quiet": 9},
        **outbreak(1.95),
    ),
    "Wonham et al. 2004, with people as a dead end": Case(
        """Sb -> 2e-5*Sb*Im -> Ib; Ib -> 0.1*Ib -> Rb; Sm -> 1e-5*Sm*Ib -> Im; Im -> 0.1*Im -> @
        Sp -> 1e-7*Sp*Im -> Ip; Ip -> 0.1*Ip -> Rp""",
        {"Sb": 9990, "Ib": 10, "Sm": 20_000, "Sp": 50_000},
        r0=2,
        total=50_000 * (1 - exp(-1e-6 * final_sizes([[0, 2e-4], [1e-4, 0]], [9990, 20_000], [10, 0])[1])),
        roles={"vector": ["Sm", "Im"], "reservoir": ["Sb", "Ib", "Rb"]},
    ),
    "Widgren et al. 2016, shedding as a daily rule": Case(
        "S -> 0.02*phi*S -> I; I -> 0.1*I -> R",
        {"S": 9990, "I": 10},
        r0=2,
        more={"v0": {"phi": 0}, "pts_fun": ["phi <- 0.9*phi + I/(S + I + R)"]},
    ),
    "Funk et al. 2009, with word of mouth": Case(
        """S -> 0.3*S*I/10000 -> I; S -> 0.5*S*S_aware/10000 -> S_aware; S_aware -> 0.3*S_aware*I/10000 -> I
        I -> 0.1*I -> R""",
        {"S": 9980, "S_aware": 10, "I": 10},
        **outbreak(3),
        roles={"infected": ["I"]},
    ),
    "Weitz et al. 2020, fear of deaths": Case(
        "S -> 0.5*S*I/(10000 - D)/(1 + (D/50)^2) -> I; I -> 0.198*I -> R; I -> 0.002*I -> D",
        {"S": 9990, "I": 10},
        r0=2.5,
        roles={"infectious": ["I"], "dead": ["D"]},
    ),
    "Daley and Kendall 1964, a rumour": Case(
        "X -> 0.0001*X*Y -> Y; Y -> 0.0001*Y*Z -> Z; Y -> 0.5*Y -> Z",
        {"X": 9990, "Y": 10},
        r0=2,
        roles={"infected": ["Y"]},
    ),
}

ENDEMIC = {
    "Hethcote 2000, MSEIR": Case(
        f"""@ -> 0.001*S -> S; @ -> 0.001*(N - S) -> M; M -> 0.02*M -> S; S -> 0.8*S*I/N -> E; E -> 0.2*E -> I
        I -> 0.2*I -> R; N <- M + S + E + I + R; {deaths(0.001, "M S E I R")}""",
        {"M": 300, "S": 2000, "I": 10, "R": 7690},
        r0=0.8 * 0.2 / 0.201**2,
        at_the_end={"S": 1e4 * 0.201**2 / 0.16},
        roles={"dead": []},
        days=20_000,
    ),
    "Ross 1911, with no susceptible compartments": Case(
        "@ -> 0.1*Im*(1000 - Ih)/1000 -> Ih; Ih -> 0.05*Ih -> @; @ -> 0.1*Ih/1000*(2000 - Im) -> Im; Im -> 0.1*Im -> @",
        {"Ih": 10},
        r0=2,
        at_the_end={"Ih": 1000 * 3 / 5},
        roles={"vector": ["Im"]},
    ),
    "Macdonald 1957, with incubation in the mosquito": Case(
        f"""A -> 0.15*Z*A/(A + B) -> B; B -> 0.05*B -> A; X -> 0.15*X*B/(A + B) -> Y; Y -> 0.1*Y -> Z
        @ -> 0.1*(X + Y + Z) -> X; {deaths(0.1, "X Y Z")}""",
        {"A": 990, "B": 10, "X": 2000},
        r0=sqrt(4.5),
        at_the_end={"B": 1000 * 3.5 / (4.5 + 1.5)},
        roles={"vector": ["X", "Y", "Z"]},
    ),
    "Codeço 2001, vibrios that multiply": Case(
        f"""@ -> 10 -> S; S -> S*B/(1e6 + B) -> I; I -> 0.2*I -> @; S -> 0.001*S -> @
        @ -> 10*I -> B; @ -> 0.2*B -> B; {deaths(0.53, "B")}""",
        {"S": 9990, "I": 10},
        r0=sqrt(1e4 * 10 / 1e6 / 0.2 / 0.33),
        at_the_end={"I": (10 - 0.001 * 0.2 * 0.33 * 1e5) / (0.2 + 0.001 * 0.2)},
        days=20_000,
    ),
    "Blower et al. 1995, tuberculosis with relapse": Case(
        f"""@ -> 100 -> X; X -> 0.9*0.00004*X*T -> L; X -> 0.1*0.00004*X*T -> T; L -> 0.002*L -> T
        T -> 0.04*T -> R; T -> 0.01*T -> @; R -> 0.005*R -> T; {deaths(0.01, "X L T R")}""",
        {"X": 3000, "L": 6000, "T": 100, "R": 900},
        r0=TB_R0,
        at_the_end={"X": 1e4 / TB_R0},
        roles={"infected": ["L", "T", "R"], "infectious": ["T"]},
        days=5000,
    ),
    "Hethcote et al. 2002, quarantine": Case(
        "S -> 0.5*S*I/(1000 - Q) -> I; I -> 0.1*I -> S; I -> 0.1*I -> Q; Q -> 0.2*Q -> S",
        {"S": 990, "I": 10},
        r0=2.5,
        at_the_end={"I": 600 / 1.3},
        roles={"infected": ["I"]},
    ),
    "Gomes et al. 2004, reinfection": Case(
        "S -> 0.3*S*I/1000 -> I; R -> 0.15*R*I/1000 -> I; I -> 0.1*I -> R",
        {"S": 200, "I": 10, "R": 790},
        r0=3,
        at_the_end={"I": 1000 / 3},
    ),
    "Capasso and Serio 1978, saturation": Case(
        "S -> 0.0003*S*I/(1 + 0.01*I) -> I; I -> 0.1*I -> S",
        {"S": 990, "I": 10},
        r0=3,
        at_the_end={"I": 0.2 / 0.0013},
    ),
    "Busenberg and Cooke 1993, from mother to child": Case(
        f"S -> 0.02*S*I/(S + I) -> I; @ -> 0.01*(S + 0.7*I) -> S; @ -> 0.003*I -> I; {deaths(0.01, 'S I')}",
        {"S": 990, "I": 10},
        r0=2.3,
        at_the_end={"S": 350},
        days=3000,
    ),
    "Castillo-Chavez et al. 1989, two strains": Case(
        """S -> 0.2*S*(I1 + J1)/1000 -> I1; S -> 0.3*S*(I2 + J2)/1000 -> I2; I1 -> 0.1*I1 -> R1; I2 -> 0.1*I2 -> R2
        R1 -> 0.9*R1*(I2 + J2)/1000 -> J2; R2 -> 0.1*R2*(I1 + J1)/1000 -> J1; J1 -> 0.1*J1 -> R; J2 -> 0.1*J2 -> R""",
        {"S": 500, "I1": 5, "I2": 5, "R1": 300, "R2": 100, "R": 90},
        r0=3,
        roles={"susceptible": ["S", "R1", "R2"]},
    ),
    "Nowak and May 2000, with virus used up": Case(
        "@ -> 100 -> x; x -> 0.01*x -> @; x + v -> 1e-5*x*v -> y; y -> 0.5*y -> @; @ -> 50*y -> v; v -> 2.4*v -> @",
        {"x": 10_000, "v": 10},
        r0=2,
        at_the_end={"x": 2.4 / 99e-5},
        roles={"susceptible": ["x"], "reservoir": ["v"]},
        days=5000,
    ),
    "Lavine et al. 2011, boosting": Case(
        f"""S -> 0.5*S*I/1000 -> I; I -> 0.1*I -> R; R -> 0.01*R -> W; W -> 0.01*W -> S; W -> W*I/1000 -> R
        {deaths(0.001, "I R W", to="S")}""",
        {"S": 200, "I": 10, "R": 500, "W": 290},
        r0=0.5 / 0.101,
        at_the_end={"S": 202},
        roles={"susceptible": ["S"]},
        days=20_000,
    ),
    "Hill et al. 2010, with cases that arise by themselves": Case(
        "U -> 0.3*U*A/1000 -> A; U -> 0.001*U -> A; A -> 0.1*A -> U",
        {"U": 990, "A": 10},
        r0=3,
        at_the_end={"A": (0.199 + sqrt(0.199**2 + 4 * 0.0003)) / 0.0006},
        roles={"susceptible": ["U"], "infected": ["A"]},
    ),
}

CASES = OUTBREAKS | ENDEMIC
