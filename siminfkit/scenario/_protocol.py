"""Scenario: what can be run, varied, explored and saved. A Model is one, and so is a County."""

from __future__ import annotations

from typing import Protocol


class Scenario(Protocol):
    """Anything that can be run: a Model or a County. It is for annotations.

    Examples
    --------
    >>> def deaths(scenario: sk.Scenario) -> float:
    ...     return sk.run(scenario).outcomes()["deaths"].mean()
    """

    def replace(self, /, **changes: object) -> Scenario:
        """A copy with some values changed.

        Parameters
        ----------
        **changes
            The new values, by name.

        Returns
        -------
        Scenario
            The copy, of the same kind.

        Examples
        --------
        >>> sk.gallery("sir").replace(beta=0.4).gdata["beta"]
        0.4
        """
