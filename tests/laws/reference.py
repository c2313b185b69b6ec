"""A plan's ODE by SciPy, and its trials by Gillespie's method. Slow and plain, with nothing of the kit's.
In discrete time, both are a plain loop over the steps.

Counts are arrays with the axes compartment, trial and node. Two more rows count the people who
have been infected: by a flow, and by an event.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

FUNCTIONS = {"cos": np.cos, "exp": np.exp, "min": np.minimum, "max": np.maximum, "ifelse": np.where}
FUNCTIONS |= {"tanh": np.tanh, "log2": np.log2, "round": np.rint}
# Trials hold t still for this long. The error is of second order, and far below their own noise.
SHORT_SPAN = 0.125


class Reference:
    def __init__(self, plan, trials=1, rng=None):
        """With no `rng` it is the ODE, in which whatever is random has its mean."""
        self.plan = plan
        self.rng = rng
        self.shape = (trials, plan.nodes)
        self.names = [*plan.start, "infections", "brought"]
        self.counts = np.zeros((len(self.names), *self.shape))
        for row, counts in enumerate(plan.start.values()):
            self.counts[row] = counts

        self.changes = np.array([self.change_of(flow) for flow in plan.flows])
        self.shorthands = {name: compile(text, name, "eval") for name, text in plan.shorthands.items()}
        self.rates = compile(f"[{', '.join(flow.rate for flow in plan.flows)}]", "rates", "eval")
        self.known = {**FUNCTIONS, "pi": np.pi, "mixed": self.mixed, "total": self.total, **plan.variables}
        for name, parameter in plan.parameters.items():
            self.known[name] = self.first_value(parameter)

    def change_of(self, flow):
        change = dict.fromkeys(self.names, 0)
        if flow.source:
            change[flow.source] -= 1
        if flow.target:
            change[flow.target] += 1
        change["infections"] = int(flow.meaning == "infection")
        return list(change.values())

    def first_value(self, parameter):
        if not parameter.form.startswith("drawn"):
            return np.array(parameter.value)
        if self.rng is None:
            return np.mean(parameter.value)
        shape = self.shape if parameter.form == "drawn by node" else (self.shape[0], 1)
        return self.rng.uniform(*parameter.value, shape)

    def mixed(self, values):
        return values @ self.plan.coupling.T

    def total(self, values):
        return values.sum(axis=1, keepdims=True)

    def work_out(self, code, counts, t):
        known = self.known
        known.update(zip(self.names, counts, strict=True), t=t)
        for name, parameter in self.plan.parameters.items():
            if parameter.form == "steps":
                known[name] = [level for day, level in parameter.value.items() if day <= t][-1]
            elif parameter.form == "ramp":
                known[name] = np.interp(t, list(parameter.value), list(parameter.value.values()))
        for name, shorthand in self.shorthands.items():
            known[name] = eval(shorthand, known)  # noqa: S307 - our own text, from plans.py
        return eval(code, known)  # noqa: S307

    def rates_at(self, counts, t):
        """By flow, trial and node."""
        rates = np.empty((len(self.changes), *self.shape))
        for row, rate in enumerate(self.work_out(self.rates, counts, t)):
            rates[row] = rate
        return rates

    def time_seen(self, t, begin, end):
        """With whole days, the day that runs from 0 to 1 is day 1. Otherwise, keep just clear of a jump."""
        if not self.plan.is_continuous:
            return np.ceil((begin + end) / 2)
        return min(max(t, begin + 1e-10), end - 1e-10)

    def solve(self, begin, end):
        def slopes(t, flat):
            rates = self.rates_at(flat.reshape(self.counts.shape), self.time_seen(t, begin, end))
            change = self.changes.T @ rates[:, 0]
            if self.plan.is_continuous:
                change[[self.names.index(self.plan.infectious[0]), -1]] += self.plan.parachutes
            return change.ravel()

        # Over years, a trough goes far below any usual absolute tolerance.
        floor = 1e-200 if self.plan.reports[-1] > 365 else 1e-11
        first_step = min(end - begin, 0.5)
        options = {"method": "DOP853", "rtol": 1e-10, "atol": floor, "first_step": first_step}
        solution = solve_ivp(slopes, (begin, end), self.counts.ravel(), **options)
        assert solution.success
        self.counts = solution.y[:, -1].reshape(self.counts.shape)

    def simulate(self, begin, end):
        """Each round, every trial waits for its next firing, and takes it if it comes before the end."""
        trials, nodes = self.shape
        now = np.full(trials, float(begin))
        t = self.time_seen((begin + end) / 2, begin, end)
        while True:
            rates = np.nan_to_num(self.rates_at(self.counts, t))  # an empty node's 0/0 is 0
            running_sum = rates.transpose(1, 0, 2).reshape(trials, -1).cumsum(axis=1)
            total = running_sum[:, -1]
            now += self.rng.exponential(size=trials) / (total + 1e-300)
            firing = np.flatnonzero(now < end)
            if not len(firing):
                return
            target = self.rng.uniform(size=len(firing)) * total[firing]
            chosen = (running_sum[firing] <= target[:, None]).sum(axis=1)
            self.counts[:, firing, chosen % nodes] += self.changes[chosen // nodes].T

    def take_a_step(self, begin):
        step = self.plan.step
        t = begin if self.plan.is_continuous else np.ceil(begin + step / 2)
        rates = np.nan_to_num(self.rates_at(self.counts, t))
        sources = np.array([flow.source for flow in self.plan.flows])
        firings = rates * step  # the mean of those who come from nowhere
        if self.rng is not None:
            firings = self.rng.poisson(firings).astype(float)

        for source in sorted(set(sources) - {None}):
            people = self.counts[self.names.index(source)]
            exits = rates[sources == source]
            total = exits.sum(axis=0)
            chances = np.nan_to_num(-np.expm1(-step * total / people) * (exits / total))
            if self.rng is None:
                firings[sources == source] = people * chances
            else:
                with_staying = np.stack([*chances, 1 - chances.sum(axis=0)], axis=-1).clip(0, 1)
                drawn = self.rng.multinomial(people.astype(int), with_staying)
                firings[sources == source] = np.moveaxis(drawn, -1, 0)[:-1]
        self.counts += np.tensordot(self.changes, firings, (0, 0))

    def drop_parachutes(self, days):
        expected = self.plan.parachutes * days
        arrivals = expected if self.rng is None else self.rng.poisson(expected, self.shape)
        self.counts[[self.names.index(self.plan.infectious[0]), -1]] += arrivals

    def apply(self, event):
        for name in event.select.split("+"):
            row = self.names.index(name)
            present = self.counts[row, :, event.node]
            if event.n:
                moved = event.n if event.kind == "enter" else np.minimum(event.n, present)
            elif self.rng is None:
                moved = present * event.proportion
            else:
                moved = self.rng.binomial(present.astype(int), event.proportion)

            landing = event.shift or name
            node = event.dest if event.kind == "extTrans" else event.node
            if event.kind != "enter":
                self.counts[row, :, event.node] -= moved
            if event.kind != "exit":
                self.counts[self.names.index(landing), :, node] += moved
            if landing in self.plan.infected and name not in self.plan.infected:
                self.counts[-1, :, node] += moved

    def stops(self):
        """Every time at which something is due, or a rate jumps."""
        plan = self.plan
        last = plan.reports[-1]
        stops = {*plan.reports, *(event.day for event in plan.events)}
        if plan.rules or not plan.is_continuous:
            stops.update(range(last))
        if plan.is_continuous and plan.step:
            stops.update(np.arange(0, last, plan.step).tolist())
        elif plan.is_continuous:
            stops.update(plan.jumps)
            for parameter in plan.parameters.values():
                if parameter.form in ("steps", "ramp"):
                    stops.update(parameter.value)
            if self.rng is not None:
                stops.update(np.arange(0, last, SHORT_SPAN).tolist())
        return sorted(stop for stop in stops if stop <= last)

    def act_at(self, begin, end):
        """What is due at the end of a span: people leave, others come or move, and then the rules run."""
        plan = self.plan
        due = [event for event in plan.events if event.day == end]
        for event in due:
            if event.kind == "exit":
                self.apply(event)
        if not plan.is_continuous or plan.step or self.rng is not None:
            self.drop_parachutes(end - begin)
        for event in due:
            if event.kind != "exit":
                self.apply(event)
        if end % 1 == 0:
            for name, text in plan.rules:
                self.known[name] = self.work_out(text, self.counts, end)

    def run(self):
        """By name: an array with the axes trial and report, summed over the nodes."""
        rows = [self.counts.sum(axis=2)]
        for begin, end in pairwise(self.stops()):
            with np.errstate(invalid="ignore"):
                if self.plan.step:
                    for time in np.arange(begin, end, self.plan.step):
                        self.take_a_step(time)
                elif self.rng is None:
                    self.solve(begin, end)
                else:
                    self.simulate(begin, end)
            self.act_at(begin, end)
            if end in self.plan.reports:
                rows.append(self.counts.sum(axis=2))
        return dict(zip(self.names, np.transpose(rows, (1, 2, 0)), strict=True))
