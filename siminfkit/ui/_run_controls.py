"""The controls that say how a scenario is run, which stand beside those of its own settings."""

from siminfkit.model import DEFAULT_METHOD, METHODS, describe_methods
from siminfkit.scenario import Control
from siminfkit.ui._run_request import RunRequest

RUN_CONTROLS = ("trials", "method", "show_ode", "seed")


def run_controls(request: RunRequest, show_ode: bool, usual_trials: int) -> dict[str, Control]:
    controls = [
        Control(
            name="trials",
            kind="whole",
            label="Trials",
            help="How many possible futures to run.",
            subject="run",
            value=request.trials,
            default=usual_trials,
            slider=(1, 500, 1),
        ),
        Control(
            name="method",
            kind="choice",
            label="Method",
            help=describe_methods(),
            subject="run",
            value=request.method,
            default=DEFAULT_METHOD,
            choices=tuple(METHODS),
        ),
        Control(
            name="show_ode",
            kind="flag",
            label="Show the ODE",
            help="The differential equations (ODE): the same model with no chance in it.",
            subject="run",
            value=show_ode,
            default=False,
        ),
        Control(
            name="seed",
            kind="whole",
            label="Seed",
            help="The same seed gives the same random numbers.",
            subject="run",
            value=request.seed,
            default=request.seed,  # no seed is better than another, so there is nothing to reset
        ),
    ]
    return {control.name: control for control in controls}
