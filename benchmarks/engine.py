"""The solvers' speed, how it grows, and the analyses built on them."""

import io
import tracemalloc
from functools import partial

import numpy as np
import workloads
from measuring import Figure, best_times, seconds, yardstick

import siminfkit as sk


def totals(model, trials, threads=1, method="exact"):
    return lambda: sk.run(
        model, trials=trials, seed=1, threads=threads, method=method, progress=False
    ).totals()


def speed():
    goals = {
        "default county, 100 trials, 2 threads": (0.25, lambda: totals(sk.County(), 100, 2)()),
        "SIR of 100,000, 100 trials, 1 thread": (0.75, totals(workloads.sir(100_000), 100)),
        "SIR of 1,000, 10,000 trials, 2 threads": (0.5, totals(workloads.sir(1000), 10_000, 2)),
        "1,600 herds and 466,692 events, 1 trial": (
            0.12,
            totals(workloads.herds(workloads.herd_events()), 1),
        ),
    }
    unit, *times = best_times(yardstick, *(work for _, work in goals.values()), rounds=11)
    yield Figure("T", unit, "s")
    for (name, (goal, _)), took in zip(goals.items(), times, strict=True):
        yield Figure(name, took / unit, "T", goal)


def methods():
    leaps = [totals(workloads.seir(people), 1000, 2, "leap") for people in (10**7, 10**10)]
    unit, large, huge, ode = best_times(yardstick, *leaps, totals(sk.County(), 1, method="ode"), rounds=5)
    yield Figure("leap: SEIR of 10 million, 1,000 one-year trials", large / unit, "T", 2)
    yield Figure("leap: the same with 10 billion", huge / unit, "T")
    yield Figure("ODE: default county", ode / unit, "T")
    exact, leap = (
        sk.run(workloads.seir(10**6), trials=trials, seed=1, method=method, progress=False).outcomes().mean()
        for method, trials in (("exact", 100), ("leap", 1000))
    )
    for name in ("peak infected", "total infected"):
        yield Figure(
            f"leap: error in mean {name}, SEIR of 1 million", 100 * abs(leap[name] / exact[name] - 1), "%", 1
        )


def clocks():
    for name, model, trials in (
        ("SIR of 1,000", workloads.sir(1000), 3000),
        ("SIR of 100,000", workloads.sir(100_000), 30),
        ("SIS in 100 nodes", workloads.endemic(), 100),
    ):
        continuous = model.replace(times=range(len(model.tspan) + 1))
        by_day, flowing = best_times(totals(model, trials), totals(continuous, trials), rounds=11)
        yield Figure(f"times= against tspan=, {name}", flowing / by_day, "× the time", 1.3)
    unit, measles = best_times(yardstick, totals(sk.gallery("measles"), 100, 2))
    yield Figure("20 years of measles among 100,000, 100 trials, 2 threads", measles / unit, "T", 3)


def _seir_in_numpy(model, trials):
    """The loop that one would write by hand: all trials at once, a day at a time."""
    rng = np.random.default_rng(1)
    beta, epsilon, gamma = (model.gdata[name] for name in ("beta", "epsilon", "gamma"))
    start = model.u0.iloc[0]
    people = start.sum()
    S, E, I, R = (np.full(trials, start[name]) for name in "SEIR")
    counts = np.empty((len(model.tspan), 4, trials), np.int64)
    for day in range(len(model.tspan)):
        infected = rng.binomial(S, -np.expm1(-beta / people * I))
        infectious = rng.binomial(E, -np.expm1(-epsilon))
        recovered = rng.binomial(I, -np.expm1(-gamma))
        S, E, I, R = S - infected, E + infected - infectious, I + infectious - recovered, R + recovered
        counts[day] = S, E, I, R
    return counts


def steps():
    for people in (1000, 10**7):
        model = workloads.seir(people).replace(time_step=1)
        ours = partial(sk.run, model, trials=1000, seed=1, threads=2, progress=False)
        by_hand, took = best_times(partial(_seir_in_numpy, model, 1000), ours, rounds=15)
        name = f"daily steps: SEIR of {people:,}, 1,000 one-year trials, against a NumPy loop"
        yield Figure(name, took / by_hand, "× the time", 0.5)


def _peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth():
    def with_events(count):
        return totals(workloads.herds(workloads.herd_events(count)).replace(beta=0), 3)

    base = totals(workloads.endemic(), 10)
    pairs = {
        "trials": (base, totals(workloads.endemic(), 100)),
        "nodes": (base, totals(workloads.endemic(nodes=1000), 10)),
        "days": (base, totals(workloads.endemic(days=1000), 10)),
        "events": (with_events(100_000), with_events(1_000_000)),
    }
    for name, works in pairs.items():
        small, large = best_times(*works)
        yield Figure(f"ten times the {name}", large / small, "× the time", 12)
    one, two = best_times(
        *(partial(sk.run, sk.County(), trials=400, threads=n, progress=False) for n in (1, 2)), rounds=11
    )
    yield Figure("two threads against one, county", one / two, "× the speed", at_least=1.7)
    daily, monthly = (
        workloads.endemic(nodes=1000, days=1000).replace(tspan=range(0, 1000, step)) for step in (1, 30)
    )
    yield Figure(
        "memory for 20 trials of 1,000 nodes, reported daily for 1,000 days",
        _peak_bytes(totals(daily, 20)) / 1e6,
        "MB",
    )
    yield Figure("the same, reported every 30 days", _peak_bytes(totals(monthly, 20)) / 1e6, "MB")


def analysis():
    grid = {"lift_delay": range(5, 55, 5), "minor_threshold": np.linspace(0.0001, 0.001, 10)}
    sk.run(sk.County(), trials=1, progress=False)
    yield Figure(
        "10 × 10 sweep of the county, 50 trials a cell",
        seconds(lambda: sk.sweep(sk.County(), grid, trials=50, progress=False)),
        "s",
        15,
    )
    text = workloads.herd_events().to_csv(index=False).encode()
    (took,) = best_times(lambda: workloads.herds(sk.read_table(io.BytesIO(text), "events")), rounds=3)
    yield Figure("466,692 events from CSV to a model", took, "s", 2)
