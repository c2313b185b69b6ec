"""County: the flagship scenario."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Self

from siminfkit.checks import Message, ModelError, SettingName, as_mapping, check_limit, limits
from siminfkit.county._adjusting import IN_ORDER
from siminfkit.county._build_model import build_model
from siminfkit.county._by_day import calendar_of, daily
from siminfkit.county._from_r import settings_from_r
from siminfkit.county._guide import CountyGuide
from siminfkit.county._r_names import R_NAMES
from siminfkit.county._settings import CountySettings
from siminfkit.county._variants import MONITORING
from siminfkit.meaning import cautions_of
from siminfkit.model import check_order_over_time
from siminfkit.scenario import Model, html_table, spec_of, warn_of_cautions


class County(CountySettings):
    """COVID-19 in one county, where restrictions answer to prevalence. By Peter Banwarth, 2020.

    Give only the settings that differ from the defaults: `County(population=20_000, lift_delay=14)`.
    Durations are in days, so write `exposed_days=4`, not 1/4. A county never changes; `replace`
    makes a changed copy, `changes` lists what differs from the defaults, and `model` is the
    Model that it stands for. In a notebook, a county shows all its settings.

    Examples
    --------
    >>> county = sk.County(population=20_000, lift_delay=14)
    >>> county.model.roles["dead"]
    ['M']
    """

    model: Model

    def __init__(self, /, **settings: object) -> None:
        super().__init__(**settings)
        warn_of_cautions(spec_of(self.model))

    @property
    def _guide(self) -> CountyGuide:
        return CountyGuide(self, self.model)

    @classmethod
    def from_r(cls, *, variant: str = MONITORING, equations: str = "corrected", **arguments: object) -> Self:
        """A county from the arguments of the original R scripts, in which each `...Period` is 1/days.

        Plot and folder options are ignored, with a warning that names them.

        Parameters
        ----------
        variant, equations
            As in `County`.
        **arguments
            The scripts' own, such as `trialPop` and `maxPrev1`.

        Returns
        -------
        County
            The same scenario in this package's terms.

        Examples
        --------
        >>> sk.County.from_r(exposedPeriod=1 / 5).exposed_days
        5.0
        """
        defaults = cls._defaults({"variant": variant}) | {"variant": variant}
        return cls(variant=variant, equations=equations, **settings_from_r(arguments, defaults))

    @classmethod
    def _defaults(cls, settings: Mapping[str, object]) -> dict[str, object]:
        variant = cls._settings["variant"].read(settings.get("variant", MONITORING))
        return {
            name: setting.variant_defaults.get(variant, setting.default)
            for name, setting in cls._settings.items()
            if setting.variant in (None, variant)
        }

    def _advice(self, name: str) -> str:
        if name in R_NAMES:
            return f"That is its name in the R scripts: use County.from_r, or the setting '{R_NAMES[name]}'."
        return super()._advice(name)

    def _check(self) -> None:
        self._check_variant()
        check_limit(self.days, limits.DAYS, "days")
        for names in IN_ORDER:
            self._check_order(*names)
        self._check_thresholds()
        vars(self)["model"] = build_model(self)  # which checks the rest

    def _check_variant(self) -> None:
        for name in self._values:
            variant = self._settings[name].variant
            if variant not in (None, self.variant):
                raise ModelError(
                    Message(
                        f"only the {variant} variant has the setting ", SettingName(name, quoted=True), "."
                    ),
                    place="County",
                )

    def _check_thresholds(self) -> None:
        thresholds = {"minor_threshold": self.minor_threshold, "major_threshold": self.major_threshold}
        check_order_over_time(thresholds, calendar_of(self))
        highest = daily(self, "major_threshold").max()
        if self.threshold_unit == "share" and highest > 1:
            raise ModelError(
                Message(SettingName("major_threshold"), f" is {highest:g}, but a share lies from 0 to 1."),
                place="County",
                mend=Message(
                    "To count people instead, set ",
                    SettingName("threshold_unit"),
                    "='count' and give both thresholds as counts.",
                ),
            )

    def replace(self, /, **settings: object) -> Self:
        """A copy with some settings changed, or some of your own `parameters`.

        With a new `variant`, settings that were left alone take that variant's defaults.

        Parameters
        ----------
        **settings
            Their new values, by name.

        Returns
        -------
        County
            The copy. This one stays as it was.

        Examples
        --------
        >>> sk.County().replace(lift_delay=14)
        County(lift_delay=14)
        """
        changes = self.changes()
        in_new_variant = self._defaults(changes | settings)
        kept = {name: value for name, value in changes.items() if name in in_new_variant}

        # A name of the user's own is filed in the setting that holds it.
        for home in ("parameters", "variables"):
            own = {name: settings.pop(name) for name in getattr(self, home) if name in settings}
            if own:
                others = as_mapping(settings.get(home, getattr(self, home)), home)
                settings[home] = others | own

        # County.__init__ is passed over, since it would repeat the warnings that this county gave.
        county = object.__new__(type(self))
        CountySettings.__init__(county, **(kept | settings))
        warn_of_cautions(spec_of(county.model), already_seen=cautions_of(spec_of(self.model)))
        return county

    def _settings_table(self, title: str, names: list[str], folded: bool) -> str:
        rows = []
        for name in names:
            setting = self._settings[name]
            rows.append((name, setting.describe(self._values[name]), setting.unit, setting.help))
        return html_table(title, ["setting", "value", "unit", "meaning"], rows, len(rows), folded=folded)

    def _repr_html_(self) -> str:
        by_subject: dict[str, list[str]] = {}
        for name in self._values:
            by_subject.setdefault(self._settings[name].subject, []).append(name)
        tables = [self._settings_table("Changed from the defaults", list(self.changes()), folded=False)]
        for subject, names in by_subject.items():
            tables.append(self._settings_table(subject.capitalize(), names, folded=True))
        heading = f"<p><b>County</b>: {self.variant} variant, {self.equations} equations</p>"
        return f"<div>{heading}{''.join(tables)}</div>"
