"""Which compartment the people of each term come from.

A move's rate vanishes with its source. So in (1 - p)*gamma*I, the term -p*gamma*I takes nobody from R:
it is a share of gamma*I, and belongs to I.
"""

from siminfkit.language._polynomials import Monomial, Polynomial, is_multiple, joined, size_of
from siminfkit.language._slopes import Slopes


class _Sources:
    def __init__(self, slopes: Slopes) -> None:
        self.slopes = slopes
        self.expander = slopes.expander
        self.source_of: dict[Monomial, str] = {}
        self._shares: set[Monomial] = set()
        self._arrivals: dict[str, list[Monomial]] = {name: [] for name in slopes.of}  # that have a source
        self.changes: dict[Monomial, dict[str, int]] = {}  # the sign with which each term is in each equation
        for name, slope in slopes.of.items():
            for monomial, coefficient in slope.total.items():
                self.changes.setdefault(monomial, {})[name] = 1 if coefficient > 0 else -1
        for monomial in sorted(self.changes, key=size_of):  # a whole comes before its shares
            self._settle(monomial, self._whole_behind(monomial), is_last_try=False)
        for monomial in self.changes:
            if monomial not in self.source_of:
                self._settle(monomial, self._whole_behind(monomial), is_last_try=True)

    def _losers(self, monomial: Monomial) -> list[str]:
        return [name for name, sign in self.changes[monomial].items() if sign < 0]

    def _settle(self, monomial: Monomial, whole: Monomial | None, is_last_try: bool) -> None:
        losers = self._losers(monomial)
        if len(losers) == len(self.changes[monomial]) and whole is None:  # nobody gains it
            return
        sources = [name for name in losers if name in self.expander.zero_with([monomial])]
        if is_last_try:  # a steady drain, such as so many doses a day
            sources = [name for name in losers if not self._lessens_a_gain(monomial, name)]
        if whole is not None:
            sources = [self.source_of[whole]]
            self._shares.add(monomial)
        if not sources:
            return
        self.source_of[monomial] = min(sources, key=self._is_made)
        for name in self.changes[monomial]:
            self._arrivals[name].append(monomial)

    def _is_made(self, name: str) -> bool:
        """Whether others make it, as cells make virus. Where a cell meets one, it is the cell that moves."""
        gains = [monomial for monomial, coefficient in self.slopes.of[name].total.items() if coefficient > 0]
        return any(not self._losers(gain) and self.expander.counts_in([gain]) for gain in gains)

    def _are_written_together(self, first: Monomial, second: Monomial, name: str) -> bool:
        terms = self.slopes.of[name].terms
        self.expander.spend(len(terms))
        return any(first in term.size and second in term.size for term in terms)

    def _lessens_a_gain(self, loss: Monomial, name: str) -> bool:
        """As -p*mu*N does, in (1 - p)*mu*N."""
        total = self.slopes.of[name].total
        self.expander.spend(len(total))
        gains = [monomial for monomial, coefficient in total.items() if coefficient > 0]
        return any(
            self.expander.is_taken_from(loss, gain) or self._are_written_together(loss, gain, name)
            for gain in gains
        )

    def _whole_behind(self, monomial: Monomial) -> Monomial | None:
        """The term of a move that this one is a share of. The likeliest has all of its factors, and the most."""
        zero_with = self.expander.zero_with([monomial])
        contained = []
        last_resorts = []
        for name, sign in self.changes[monomial].items():
            self.expander.spend(len(self._arrivals[name]) // 10)
            for whole in self._arrivals[name]:
                source = self.source_of[whole]
                if source == name or self.changes[whole][name] == sign:
                    continue
                is_part = self._is_part_of(monomial, whole, name)
                if sign > 0:  # the p*q of (1 - p)*(1 - q)
                    is_part = (
                        is_part
                        and whole in self._shares
                        and self._are_written_together(monomial, whole, name)
                    )
                if is_part:
                    contained.append(whole)

                is_lost_twice = self.changes[monomial].get(source, 0) < 0  # which is likely a slip
                if sign < 0 and source in zero_with and name not in zero_with and not is_lost_twice:
                    last_resorts.append(whole)
        if contained:
            return max(contained, key=size_of)
        return last_resorts[0] if last_resorts else None

    def _is_part_of(self, monomial: Monomial, whole: Monomial, name: str) -> bool:
        if not whole or not is_multiple(monomial, whole):
            return False
        is_fixed_share = not self.expander.counts_in([joined(monomial, whole, -1)])
        return is_fixed_share or self._are_written_together(monomial, whole, name)


def gains_by_source(slopes: Slopes) -> dict[str, dict[str, Polynomial]]:
    """For each source, what its terms add to each compartment, itself too."""
    sources = _Sources(slopes)
    gains: dict[str, dict[str, Polynomial]] = {}
    for name, slope in slopes.of.items():
        for monomial, coefficient in slope.total.items():
            if monomial in sources.source_of:
                gains.setdefault(sources.source_of[monomial], {}).setdefault(name, {})[monomial] = coefficient
    return gains
