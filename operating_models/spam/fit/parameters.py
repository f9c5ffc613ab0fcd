"""The parameters of a fit, their priors, and how they make the drivers of the dynamics.

Every parameter but the effect of predators is a logarithm. Each log driver is linear in the parameters, and each
prior or penalty is a normal on a linear function of them, so the kernels need not know the model's variants.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.language.notes import Note
from operating_models.shared.priors import Prior
from operating_models.spam.fit.data import Data
from operating_models.spam.fit.dynamics import CAUGHT, SURVEYED, Drivers
from operating_models.spam.fit.likelihood import FIRST_SEASON, VIEW, Linear
from operating_models.spam.fit.observations import MEASURES, LikelihoodRows
from operating_models.spam.fit.settings import CONSTANTS, MORTALITY_LEVEL_SD, SpamFitSettings

Form = tuple[dict[int, float], float]
"""A linear function of the parameters: factors by column, and an offset."""

GROWTH = ("growth_k", "length_cv", "mean_recruit_length_mm", "recruit_length_mm")
ABUNDANCE = ("recruits", "initial_males", "initial_primiparous", "initial_multiparous")
_ANY = (1e-100, 1e100)


class Label(NamedTuple):
    """A parameter's name, its year if it has one, and its season, age or series."""

    name: str
    year: int | None = None
    part: str = ""


@dataclass(frozen=True, eq=False)
class Parameters:
    """A fit's parameters, a column each.

    columns          of each label, and `columns_by_name` those of each name
    years            of each parameter; 0 if it has none
    penalty_names    of each row of `penalties`
    catchability     the column of each year's
    effort_places    for each F, the place in the flattened effort of the hours that multiply it; -1 for none
    """

    labels: list[Label]
    columns: dict[Label, int]
    columns_by_name: dict[str, Integers]
    years: Integers
    start: Floats
    bounds: Floats
    free: Flags
    design: Linear
    shapes: list[tuple[int, ...]]
    penalties: Linear
    penalty_names: list[str]
    priors: dict[str, Prior]
    catchability: list[int]
    effort_places: Integers
    assumptions: list[str]

    def named(self, *names: str) -> Flags:
        """Flag the columns of the parameters that have one of some names."""
        flags = np.zeros(len(self.labels), dtype=bool)
        for name in self.columns_by_name.keys() & names:
            flags[self.columns_by_name[name]] = True
        return flags

    def column(self, name: str) -> int:
        """Find the column of a parameter that holds for all years."""
        return self.columns[Label(name)]

    def describe(self, column: int) -> str:
        """Name a column for a reader, as in `recruits 1995`."""
        return " ".join(str(part) for part in self.labels[column] if part)


def default_priors(asymptotic_length_mm: float) -> dict[str, tuple[float, float, tuple[float, float]]]:
    """Give each constant's median, sd of the logarithm, and bounds. Lengths scale with the species."""
    mm = asymptotic_length_mm
    return {
        "growth_k": (0.35, 1.0, (0.03, 3.0)),
        "length_cv": (0.07, 1.0, (0.03, 0.3)),
        "sex_change_range_mm": (0.07 * mm, 0.3, (0.015 * mm, 0.5 * mm)),
        "fishery_l50_mm": (0.7 * mm, 0.3, (0.15 * mm, 1.1 * mm)),
        "fishery_range_mm": (0.12 * mm, 0.7, (0.015 * mm, 0.7 * mm)),
        "survey_l50_mm": (0.6 * mm, 0.3, (0.15 * mm, 1.1 * mm)),
        "survey_range_mm": (0.15 * mm, 0.7, (0.015 * mm, 0.7 * mm)),
        "targeting": (1.0, 1.0, (0.1, 20.0)),
        "survey_q": (1.0, 0.3, _ANY),
    }


KnownParameters = dict[tuple[Hashable, ...], Parameters]
"""The parameters already made for one stock and one set of settings, by the pattern of the data."""


def parameters_of(
    data: Data, observations: LikelihoodRows, settings: SpamFitSettings, known: KnownParameters | None = None
) -> Parameters:
    """Lay out the parameters that the data call for.

    The replicates of a stock mostly have the same pattern of data, and save time by sharing `known`.
    """
    unseen = _unseen(observations)
    known = {} if known is None else known
    signs = (np.where(np.isnan(values), 2, np.sign(values)).tobytes() for values in (data.effort_h, data.removals()))
    key = (data.years, *signs, *unseen, *observations.series)
    if key not in known:
        known[key] = _at_unit_effort(data, observations, settings, unseen)
    return _at_effort(known[key], data.effort_h)


def _at_effort(parameters: Parameters, effort_h: Floats) -> Parameters:
    """Bring in the hours of eq. 8, and start catchability where it makes F 0.3."""
    if not parameters.catchability:
        return parameters
    start = parameters.start.copy()
    offset = parameters.design.offset.copy()
    start[parameters.catchability] = math.log(0.3 / effort_h[effort_h > 0].mean())
    places = parameters.effort_places
    offset_of_f = offset[-len(places) :]
    offset_of_f[places >= 0] = np.log(effort_h.ravel()[places[places >= 0]])
    return replace(parameters, start=start, design=parameters.design._replace(offset=offset))


def _unseen(observations: LikelihoodRows) -> dict[str, str]:
    """Name the constants that the data say nothing of, each with the key of its note."""
    totals = observations.totals
    sampled = observations.compositions.where[:, VIEW]
    multiparous = totals.measure == MEASURES.index("multiparous_numbers")
    unseen = {}
    if not (multiparous & (totals.where[:, VIEW] == CAUGHT) & (totals.where[:, FIRST_SEASON] == 0)).any():
        unseen["targeting"] = "spam_fit.assumed.no_targeting"
    for view, source in ((CAUGHT, "fishery"), (SURVEYED, "survey")):
        if view not in sampled:
            unseen |= dict.fromkeys((f"{source}_l50_mm", f"{source}_range_mm"), f"spam_fit.{source}.no_selectivity")
    return unseen


def _at_unit_effort(
    data: Data, observations: LikelihoodRows, settings: SpamFitSettings, unseen: dict[str, str]
) -> Parameters:
    table = _Table(data, settings)
    *constants, survey_q = table.constants(unseen)
    series_q = [survey_q, *(table.add("series_q", 1.0, _ANY, part=name) for name in observations.series[1:])]
    recruits, males, females = table.abundance()
    l50_bounds = (0.4 * table.asymptote_mm, 1.3 * table.asymptote_mm)
    l50 = table.walk(
        "sex_change_l50_mm", data.years[:-1], 0.82 * table.asymptote_mm, l50_bounds, settings.sex_change_sd
    )
    table.penalise("priors", {l50[0]: 1.0}, math.log(0.82 * table.asymptote_mm), 0.3)
    columns = (constants, series_q, males, females, table.recruit_lengths(), recruits, [*l50, l50[-1]])
    forms: list[list[Form]] = [[({column: 1.0}, 0.0) for column in group] for group in columns]
    fishing, catchability = table.fishing()
    forms += [table.mortality(), [f.form for f in fishing]]
    assert len(forms) == len(Drivers._fields)
    by_name = defaultdict(list)
    for column, (name, _, _) in enumerate(table.labels):
        by_name[name].append(column)
    return Parameters(
        labels=table.labels,
        columns={label: column for column, label in enumerate(table.labels)},
        columns_by_name={name: np.array(columns) for name, columns in by_name.items()},
        years=np.array([year or 0 for _, year, _ in table.labels]),
        start=np.array(table.start),
        bounds=np.ascontiguousarray(np.log(table.bounds).T),
        free=np.array(table.free),
        design=_linear([form for group in forms for form in group]),
        shapes=[*((len(group),) for group in forms[:-1]), data.effort_h.shape],
        penalties=_linear(table.penalties),
        penalty_names=table.penalty_names,
        priors=table.priors,
        catchability=catchability,
        effort_places=np.array([f.effort_place for f in fishing]),
        assumptions=table.assumptions,
    )


class _F(NamedTuple):
    """One season's log F at unit effort, and the place of its effort."""

    form: Form
    effort_place: int = -1


class _Table:
    """Gathers the parameters and penalties, one part of the model at a time."""

    def __init__(self, data: Data, settings: SpamFitSettings) -> None:
        self.data = data
        self.settings = settings
        self.biology = data.structure.layout.biology
        self.asymptote_mm = self.biology.asymptotic_length_mm
        self.labels: list[Label] = []
        self.start: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.free: list[bool] = []
        self.penalties: list[Form] = []
        self.penalty_names: list[str] = []
        self.priors: dict[str, Prior] = {}
        self.assumptions: list[str] = []

    def add(self, name: str, start: float, bounds: tuple[float, float], year: int | None = None, part: str = "") -> int:
        self.labels.append(Label(name, year, part))
        self.start.append(math.log(start))
        self.bounds.append(bounds)
        self.free.append(True)
        return len(self.labels) - 1

    def penalise(self, name: str, factors: dict[int, float], mean: float, sd: float) -> None:
        self.penalties.append(({column: factor / sd for column, factor in factors.items()}, -mean / sd))
        self.penalty_names.append(name)

    def constant(self, name: str, default: Prior | float, bounds: tuple[float, float]) -> int:
        """Add a parameter that the user may fix, or give a prior. A number in place of a prior fixes it."""
        choice = self.settings.fixed.get(name) or self.settings.priors.get(name, default)
        if not isinstance(choice, Prior):
            column = self.add(name, choice, _ANY)
            self.free[column] = False
            return column
        median, log_sd = choice.numbers.values()
        column = self.add(name, median, (min(bounds[0], median / 1.1), max(bounds[1], median * 1.1)))
        self.penalise("priors", {column: 1.0}, math.log(median), log_sd)
        self.priors[name] = choice
        return column

    def walk(self, name: str, years: Sequence[int], start: float, bounds: tuple[float, float], sd: float) -> list[int]:
        """Add a lognormal random walk (eqs. 2 and 10), and give each year's column."""
        if sd == 0:
            return [self.add(name, start, bounds)] * len(years)
        columns = [self.add(name, start, bounds, year) for year in years]
        for before, after in pairwise(columns):
            self.penalise(name, {after: 1.0, before: -1.0}, 0.0, sd)
        return columns

    def constants(self, unseen: dict[str, str]) -> list[int]:
        columns = []
        defaults = default_priors(self.asymptote_mm)
        for name in CONSTANTS:
            median, sd, bounds = defaults[name]
            held = name in unseen and name not in self.settings.priors and name not in self.settings.fixed
            if held:
                self.assumptions.append(Note(unseen[name], name=name, value=median))
            columns.append(self.constant(name, median if held else Prior(median=median, log_sd=sd), bounds))
        return columns

    def abundance(self) -> tuple[list[int], list[int], list[int]]:
        """Add recruits, and the males and females of the first year, each loosely tied to the one before."""
        recruits = self.walk("recruits", self.data.years, 1.0, _ANY, self.settings.recruitment_sd)
        stages = [("initial_males", f"age {age + 1}") for age in range(1, self.biology.male_ages)]
        stages += [("initial_primiparous", ""), ("initial_multiparous", "")]
        mortality = self.biology.natural_mortality
        columns = [recruits[0]]
        for age, (name, part) in enumerate(stages, start=1):
            columns.append(self.add(name, math.exp(-mortality * age), _ANY, part=part))
            self.penalise("priors", {columns[-1]: 1.0, columns[-2]: -1.0}, -mortality, 1.5)
        return recruits, columns[1:-2], columns[-2:]

    def recruit_lengths(self) -> list[int]:
        cohorts = range(self.data.first_year - self.biology.male_ages + 1, self.data.years.stop)
        start = 0.35 * self.asymptote_mm
        bounds = (0.05 * self.asymptote_mm, 0.8 * self.asymptote_mm)
        mean = self.add("mean_recruit_length_mm", start, bounds)
        if self.settings.recruit_length_sd == 0:
            return [mean] * len(cohorts)
        columns = [self.add("recruit_length_mm", start, bounds, year) for year in cohorts]
        for column in columns:
            self.penalise("recruit_length_mm", {column: 1.0, mean: -1.0}, 0.0, self.settings.recruit_length_sd)
        return columns

    def mortality(self) -> list[Form]:
        """Make eq. 4, or one of its variants: a level, times a yearly factor."""
        settings = self.settings
        years = self.data.years
        level = self.biology.natural_mortality
        default = level if settings.mortality == "deviations" else Prior(median=level, log_sd=MORTALITY_LEVEL_SD)
        column = self.constant("natural_mortality", default, (0.02, 4.0))
        factors = [{column: 1.0} for _ in years]
        for first in sorted({year for year in settings.mortality_blocks if year in years[1:]}):
            block = self.add("mortality_block", 1.0, (0.1, 10.0), first)
            self.penalise("priors", {block: 1.0}, 0.0, 0.5)
            factors[first - years.start :] = [{column: 1.0, block: 1.0} for _ in range(first, years.stop)]
        if self.data.predators is not None:
            effect = self.add("predator_effect", 1.0, (math.exp(-3), math.exp(3)))
            self.penalise("priors", {effect: 1.0}, 0.0, 0.5)
            logs = np.log(self.data.predators)
            for year, excess in zip(factors, logs - logs.mean(), strict=True):
                year[effect] = excess
        if settings.mortality_sd > 0:
            walking = settings.mortality == "random_walk"
            # A walk starts from the level, so its first year has no deviation.
            first_place = 1 if walking else 0
            before: dict[int, float] = {}
            for place in range(first_place, len(years)):
                deviation = self.add("mortality_deviation", 1.0, (0.1, 10.0), years[place])
                self.penalise("natural_mortality", {deviation: 1.0, **before}, 0.0, settings.mortality_sd)
                factors[place][deviation] = 1.0
                before = {deviation: -1.0} if walking else {}
        return [(year, 0.0) for year in factors]

    def fishing(self) -> tuple[list[_F], list[int]]:
        """Use eq. 8 where effort is known. Elsewhere F is free, for each season or year whose catch is known."""
        data = self.data
        removals = self.data.removals()
        catchability = []
        if (data.effort_h > 0).any():
            catchability = self.walk("catchability", data.years, 1.0, _ANY, self.settings.catchability_sd)
        unfished = _F(({}, -math.inf))
        forms: list[list[_F]] = []
        for place, year in enumerate(data.years):
            effort = data.effort_h[place]
            caught = removals[place]
            yearly = None
            if np.isnan(effort).all() and np.isnan(caught).all() and forms:
                forms.append(forms[-1])
                continue
            forms.append([])
            by_season = not np.isnan(caught[:-1]).all()
            for season, name in enumerate(data.structure.seasons):
                form = unfished
                if (place, season) in data.repeated:
                    form = forms[-2][season]
                elif effort[season] > 0:
                    form = _F(({catchability[place]: 1.0}, 0.0), place * len(effort) + season)
                elif effort[season] != 0 and caught[season] > 0:
                    form = _F(({self.add("f", 0.3, (1e-12, 8.0), year, name): 1.0}, 0.0))
                elif effort[season] != 0 and not by_season and caught[-1] > 0 and data.pattern[season] > 0:
                    yearly = yearly or self.add("f", 0.3, (1e-12, 8.0), year)
                    form = _F(({yearly: 1.0}, math.log(data.pattern[season] / data.pattern.max())))
                forms[-1].append(form)
        return [form for year in forms for form in year], catchability


def _linear(forms: list[Form]) -> Linear:
    return Linear(
        row=np.array([row for row, (factors, _) in enumerate(forms) for _ in factors], dtype=np.int64),
        column=np.array([column for factors, _ in forms for column in factors], dtype=np.int64),
        factor=np.array([factor for factors, _ in forms for factor in factors.values()], dtype=float),
        offset=np.array([offset for _, offset in forms], dtype=float),
    )
