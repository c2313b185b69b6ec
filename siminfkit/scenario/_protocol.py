"""Scenario: what can be run, varied, explored and saved. A Model is one, and so is a County."""

from typing import Protocol


class Scenario(Protocol):
    """`guide_of` gives the rest: its model, controls, outcomes, charts and stories."""

    def replace(self, /, **changes: object) -> "Scenario": ...
