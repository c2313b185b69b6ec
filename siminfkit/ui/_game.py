"""The health officer's game: one trial, under the player's choices and under the scenario's own policy."""

from dataclasses import dataclass, replace

from siminfkit.analysis import run
from siminfkit.engine import ProgressCallback
from siminfkit.model import Schedule
from siminfkit.results import Result
from siminfkit.scenario import Game, spec_of, with_values

DAYS_A_TURN = 14


@dataclass(frozen=True)
class Play:
    """The first fortnight is left to the policy, so that there is something to see."""

    game: Game
    seed: int
    method: str
    choices: tuple[int, ...] = ()

    @property
    def turns(self) -> int:
        return (spec_of(self.game.start).calendar.length - 1) // DAYS_A_TURN

    @property
    def is_over(self) -> bool:
        return len(self.choices) >= self.turns

    @property
    def today(self) -> int:
        """The first day that has yet to be played."""
        return DAYS_A_TURN * (len(self.choices) + 1)

    def from_the_start(self) -> "Play":
        """With no choices made, so that its trial is all under the scenario's own policy."""
        return replace(self, choices=())

    def choosing(self, level: int, turns: int = 1) -> "Play":
        choices = [*self.choices] + [level] * turns
        return replace(self, choices=tuple(choices[: self.turns]))

    def trial(self, watch: ProgressCallback) -> Result:
        """A schedule changes nothing before its day, so each turn replays the same past."""
        levels = [self.game.automatic, *self.choices]
        steps = {DAYS_A_TURN * turn: level for turn, level in enumerate(levels)}
        scenario = with_values(self.game.start, {self.game.setting: Schedule(steps)})
        return run(scenario, trials=1, seed=self.seed, method=self.method, progress=watch)
