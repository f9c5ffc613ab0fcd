"""Whether the real data behind a study's fits could feed its procedures, as `mse advise` will need them to."""

from dataclasses import dataclass, replace

from mse.execution.costs import Size
from mse.execution.doubts import doubts_of
from mse.language.wording import language_of, printable
from mse.loop.region import of_area, region_of
from mse.loop.trial import Tried, trial
from mse.loop.world import World
from mse.study.labels import unused_labels
from mse.study.parts import Study


@dataclass(frozen=True)
class StudyCheck(Size):
    """A study's size, and what its real data show.

    unfed     for each procedure that reads what the real data lack, the names of those series and lengths
    warnings  all of it as sentences, with the warnings of the managers' fits
    """

    unfed: dict[str, tuple[str, ...]]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        lines = [super().__str__()]
        if self.warnings:
            lines += ["Warnings:", *(f"  - {printable(warning)}" for warning in self.warnings)]
        return "\n".join(lines)


def study_check(study: Study, size: Size) -> StudyCheck:
    """Try the procedures against the real data of each manager whose fit holds any."""
    say = language_of("en")
    managers = {each.manager.name: each.manager for each in study.scenarios.values()}
    unfed: dict[str, dict[str, None]] = {}
    sentences: dict[str, None] = {}
    others = list(study.outputs.warnings)
    for name, scenario in managers.items():
        region = region_of(scenario, study.years)
        if all(world.stock is None for world in region.worlds.values()):
            continue
        tried = trial(replace(study, scenarios={name: scenario}))
        adoptable = {key: each for key, each in tried.items() if not study.procedures[key].sees_truth}
        others += [warning for each in adoptable.values() for warning in each.warnings]
        for area, world in region.worlds.items():
            if world.stock is None:
                continue
            own = {key: each.areas.get(area, each) for key, each in adoptable.items()}
            for lacking, procedures in _readers_of_lacking(world, own).items():
                for procedure in procedures:
                    unfed.setdefault(procedure, {}).update(dict.fromkeys(lacking))
                sentence = (
                    f"The real data of {world.stock.name} could not feed {say.listed(procedures)}: they lack "
                    f"{say.listed(lacking)}. A run simulates what is lacking, but `mse advise` will need it."
                )
                sentences[sentence] = None
            sentences |= dict.fromkeys(of_area(area, each) for each in _overdue(world, list(own.values())))
    doubts = doubts_of(managers.values(), study.years, others, say, {})
    warnings = tuple(filter(None, (doubts.stamp, *sentences, *doubts.warnings, *_unused_labels(study))))
    return StudyCheck(**vars(size), unfed={name: tuple(names) for name, names in unfed.items()}, warnings=warnings)


def _readers_of_lacking(world: World, tried: dict[str, Tried]) -> dict[tuple[str, ...], list[str]]:
    """Group procedures by what they read and the real data lack."""
    readers: dict[tuple[str, ...], list[str]] = {}
    for procedure, each in tried.items():
        if lacking := _lacking(world, each):
            readers.setdefault(lacking, []).append(procedure)
    return readers


def _unused_labels(study: Study) -> list[str]:
    outputs = study.outputs
    unused = unused_labels(
        outputs.labels,
        {
            "scenarios": study.scenarios,
            "procedures": study.procedures,
            "objectives": outputs.objectives,
            "periods": outputs.periods,
            "statistics": outputs.own,
        },
    )
    return list(unused)


def _lacking(world: World, tried: Tried) -> tuple[str, ...]:
    series = [name for name in tried.series if not world.observed.get(name)]
    lengths = [f"{source} lengths" for source in tried.lengths if not world.real_lengths(source)]
    return (*series, *lengths)


def _overdue(world: World, tried: list[Tried]) -> list[str]:
    """Name the series that are read, and that stop before the year which the first TAC would see."""
    first_year = world.years.start
    ending: dict[tuple[int, int], list[str]] = {}
    for name in dict.fromkeys(name for each in tried for name in each.series):
        due = first_year - world.series[name].lag
        if (latest := max(world.observed.get(name, ()), default=due)) < due:
            ending.setdefault((latest, due), []).append(name)
    return [
        f"The real data have no {' or '.join(names)} for {due}, so the TAC of {first_year} rests on that of {latest}."
        for (latest, due), names in ending.items()
    ]
