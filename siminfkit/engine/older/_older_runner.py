"""Replays what was saved in an older format. Importing it does not import llvmlite."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from siminfkit.engine._runner import Runner
from siminfkit.engine.older._recipes_by_units import with_older_recipes
from siminfkit.model import Spec

if TYPE_CHECKING:
    from siminfkit.engine._thread_pool import Request, Run


@dataclass(frozen=True)
class _OlderRunner(Runner):
    revision: int = 1

    def new_run(self, request: "Request") -> "Run":
        from siminfkit.engine.older._older_run import OlderRun

        return OlderRun(request, self.revision)


def older_runner(spec: Spec, seed: int, method: str, revision: int) -> Runner:
    return _OlderRunner(with_older_recipes(spec), seed, method, revision=revision)
