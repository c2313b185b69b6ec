"""County: the flagship scenario."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Self

from siminfkit.checks import Message, ModelError, SettingName, as_mapping, check_limit, limits
from siminfkit.county._build_model import build_model
from siminfkit.county._by_day import calendar_of, daily
from siminfkit.county._guide import CountyGuide
from siminfkit.county._r_names import R_NAMES, settings_from_r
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
        defaults = cls._defaults({"variant": variant})
        return cls(
            variant=variant,
            equations=equations,
            **settings_from_r(arguments, defaults | {"variant": variant}),
        )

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
        for name in self._values:
            if self._settings[name].variant not in (None, self.variant):
                raise ModelError(
                    Message(
                        f"only the {self._settings[name].variant} variant has the setting ",
                        SettingName(name, quoted=True),
                        ".",
                    ),
                    place="County",
                )
        check_limit(self.days, limits.DAYS, "days")
        self._check_order("minor_threshold", "major_threshold")
        self._check_order("phase1_date", "phase2_date", "phase3_date")
        self._check_order("within_min_share", "within_max_share")
        self._check_order("between_min_share", "between_max_share")
        thresholds = {"minor_threshold": self.minor_threshold, "major_threshold": self.major_threshold}
        check_order_over_time(thresholds, calendar_of(self))
        if self.threshold_unit == "share" and (highest := daily(self, "major_threshold").max()) > 1:
            raise ModelError(
                Message(SettingName("major_threshold"), f" is {highest:g}, but a share lies from 0 to 1."),
                place="County",
                mend=Message(
                    "To count people instead, set ",
                    SettingName("threshold_unit"),
                    "='count' and give both thresholds as counts.",
                ),
            )
        vars(self)["model"] = build_model(self)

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
        kept = self.changes()
        known = self._defaults({**kept, **settings})
        for home in ("parameters", "variables"):
            own = {name: settings.pop(name) for name in getattr(self, home) if name in settings}
            if own:
                settings[home] = {**as_mapping(settings.get(home, getattr(self, home)), home), **own}
        county = object.__new__(type(self))
        CountySettings.__init__(county, **{name: kept[name] for name in kept if name in known} | settings)
        warn_of_cautions(spec_of(county.model), already_seen=cautions_of(spec_of(self.model)))
        return county

    def _repr_html_(self) -> str:
        changes = self.changes()
        tables = list[str]()
        subjects: dict[str, list[str]] = {"changed from the defaults": list(changes)}
        for name in self._values:
            subjects.setdefault(self._settings[name].subject, []).append(name)
        for subject, names in subjects.items():
            settings = [self._settings[name] for name in names]
            rows = [
                (each.name, each.describe(self._values[each.name]), each.unit, each.help) for each in settings
            ]
            header = ["setting", "value", "unit", "meaning"]
            tables.append(html_table(subject.capitalize(), header, rows, len(rows), folded=bool(tables)))
        return f"<div><p><b>County</b>: {self.variant} variant, {self.equations} equations</p>{''.join(tables)}</div>"
