"""Choose the series that stand behind each series of a model. Every model and fitter chooses here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from mse.data.series import STANDARD_NAMES, Basis, Declarations, Source

if TYPE_CHECKING:
    import pandas as pd

HANDOVER_YEARS = 3
"""A series has ended if a later one shares no more than so many years with it, or outlasts it by more."""


@dataclass(frozen=True)
class Candidate:
    """One of the stock's series, as a fit saw it. Linked series are put on the scale of one that `sets_scale`."""

    name: str
    first_year: int
    last_year: int
    values: int
    catchability: float = 1.0
    sets_scale: bool = False

    @property
    def span(self) -> dict[str, str | int]:
        """What a fit stores of the series, so that the same choices can be made without its data."""
        return {"name": self.name, "first_year": self.first_year, "last_year": self.last_year, "values": self.values}


@dataclass(frozen=True)
class Need:
    """What a series of a model can be read from.

    recipes     from the best; each lists the measures that add up to the series
    takes_any   whether, failing those, any series of the source will do
    """

    source: Source
    recipes: tuple[tuple[str, ...], ...]
    takes_any: bool = False


@dataclass(frozen=True)
class Choice:
    """The series that is read for one measure.

    linked  series that supply years that `main` lacks, from the latest
    rivals  series with as good a claim as `main`
    """

    main: Candidate
    linked: tuple[Candidate, ...] = ()
    rivals: tuple[Candidate, ...] = ()


_SUMS = {
    "survey_biomass": (("male_biomass", "female_biomass"),),
    "survey_female_numbers": (("primiparous_numbers", "multiparous_numbers"),),
}
STANDARD_NEEDS = {
    name: Need(source, ((measures,), *_SUMS.get(name, ())))
    for name, (source, measures) in STANDARD_NAMES.items()
    if name != "survey"
}


def candidates_of(index: "pd.DataFrame", declarations: Declarations) -> list[Candidate]:
    """List an index table's series, in an order that owes nothing to the names or the rows of declared series."""
    keyed = []
    for key, rows in index.dropna(subset="value").sort_values("year", kind="stable").groupby("series"):
        name = str(key)
        years = rows["year"]
        values = rows["value"]
        role = declarations.role(name)
        shape = (values / (values.max() or 1)).round(9).tolist() if role.basis == Basis.DECLARED else []
        candidate = Candidate(name, int(years.min()), int(years.max()), len(rows))
        keyed.append(((role.source, role.measures, candidate.first_year, shape, name), candidate))
    return [candidate for _, candidate in sorted(keyed, key=lambda pair: pair[0])]


def choose(
    needs: Mapping[str, Need], candidates: Sequence[Candidate], declarations: Declarations
) -> dict[str, tuple[Choice, ...]]:
    """Choose, for each need that the candidates can meet, the series whose values add up to it."""
    chosen = {name: _meet(need, candidates, declarations) for name, need in needs.items()}
    return {name: choices for name, choices in chosen.items() if choices}


def choose_among(candidates: Sequence[Candidate], declarations: Declarations, main: str | None = None) -> Choice:
    """Choose one of several series that could play the same part.

    The one marked `main` comes first. Then, among those that have not ended: one that is declared, one with a
    standard name, any other. What is still level is a tie, and goes to the latest, the longest, and the first given.
    The argument `main` imposes a choice that a fit has already made.
    """

    def is_linked(one: Candidate, other: Candidate) -> bool:
        return declarations.chain(one.name)[-1] == declarations.chain(other.name)[-1]

    def has_ended(one: Candidate) -> bool:
        later = [other for other in candidates if other.last_year > one.last_year]
        return any(is_linked(one, other) or _succeeds(other, one) for other in later)

    def claim(one: Candidate) -> tuple[bool, bool, Basis, bool]:
        is_main = declarations.table(one.name).get("main", False)
        basis = declarations.role(one.name).basis
        return not is_main, has_ended(one), basis, basis == Basis.NAME and one.name == "survey"

    ranked = sorted(candidates, key=lambda one: (claim(one), -one.last_year, -one.values))
    best = next(one for one in ranked if main in (None, one.name))
    role = declarations.role(best.name)
    linked = []
    rivals = []
    for other in sorted(ranked, key=lambda one: -one.last_year):
        if other is best:
            continue
        other_role = declarations.role(other.name)
        if is_linked(other, best) or (other_role.measures == role.measures and other.first_year < best.first_year):
            linked.append(other)
        # A series of which nothing is known must not quietly displace a known one that it ran beside.
        is_less_known = role.basis == Basis.RULE and other_role.basis != Basis.RULE
        is_displaced = is_less_known and _shared_years(best, other) > HANDOVER_YEARS
        is_marked = declarations.table(best.name).get("main", False)
        if not is_linked(other, best) and (claim(other) <= claim(best) or (is_displaced and not is_marked)):
            rivals.append(other)
    return Choice(best, tuple(linked), tuple(rivals))


def _meet(need: Need, candidates: Sequence[Candidate], declarations: Declarations) -> tuple[Choice, ...]:
    of_source = [one for one in candidates if declarations.role(one.name).source == need.source]
    by_measure: dict[str, list[Candidate]] = {}
    for one in of_source:
        by_measure.setdefault(declarations.role(one.name).measures, []).append(one)
    options = [
        tuple(choose_among(by_measure[measure], declarations) for measure in recipe)
        for recipe in need.recipes
        if set(recipe) <= set(by_measure)
    ]
    if not options:
        return (choose_among(of_source, declarations),) if need.takes_any and of_source else ()
    mains = [choice.main for option in options for choice in option]

    def has_ended(option: tuple[Choice, ...]) -> bool:
        return any(_succeeds(other, choice.main) for choice in option for other in mains)

    def is_guessed(option: tuple[Choice, ...]) -> bool:
        return any(declarations.role(choice.main.name).basis == Basis.RULE for choice in option)

    best = min(options, key=lambda option: (has_ended(option), is_guessed(option)))
    known = [option[0].main for option in options if not is_guessed(option)]
    if is_guessed(best) and known:
        # Only its later years put a series of which nothing is known ahead of one that is known.
        first, *others = best
        return (replace(first, rivals=(*first.rivals, known[0])), *others)
    return best


def _succeeds(later: Candidate, earlier: Candidate) -> bool:
    outlasts = later.last_year - earlier.last_year
    return outlasts > HANDOVER_YEARS or (outlasts > 0 and _shared_years(later, earlier) <= HANDOVER_YEARS)


def _shared_years(one: Candidate, other: Candidate) -> int:
    return min(one.last_year, other.last_year) - max(one.first_year, other.first_year) + 1
