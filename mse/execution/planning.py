"""Before any work: try the study, make its plan, and take the folder for it."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from mse.core.console import in_ascii
from mse.core.errors import InputError, located
from mse.core.files import atomic_path
from mse.core.settings import merged
from mse.execution.costs import size_of
from mse.execution.descriptions import descriptions_of
from mse.execution.facts import point_facts, procedure_facts, scenario_facts
from mse.loop.region import region_of
from mse.loop.simulate import Failure, simulate
from mse.loop.trial import trial
from mse.statistics.scoring import Scorer
from mse.storage.folder import (
    AREA_DESCRIPTIONS,
    DESCRIPTIONS,
    OPTIONAL_DESCRIPTIONS,
    PLAN,
    REFITS,
    clear,
    refuse_others,
    stored_key,
    stored_plan,
    writing_in,
)
from mse.storage.locks import Kind, presence, turn, working
from mse.storage.parts import PARTS
from mse.storage.rescoring import rescore
from mse.storage.store import Store
from mse.study.load import StudySource, load_study
from mse.study.parts import Study
from mse.study.plan import Plan, identity, make_plan
from mse.study.plan_formats import write_record

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class _Prepared:
    plan: Plan
    descriptions: dict[str, pd.DataFrame]


def folder_for(study: Study, out: str | PathLike[str] | None) -> Path:
    """Choose a run's folder: by default `results/` and the study's name, made safe for any file system."""
    return _folder_named(study.name, out)


def load_for_run(
    study: StudySource, out: str | PathLike[str] | None, *, seed: int | None, replicates: int | None, overwrite: bool
) -> tuple[Study, Path]:
    """Load a study with the refits that its run carries, and give it with the run's folder.

    A refit differs by rounding between processors, so every shard must take the first that was stored.
    """

    def refits(name: str) -> Path:
        return _folder_named(name, out) / REFITS

    loaded = load_study(study, seed=seed, replicates=replicates, refits=refits)
    folder = folder_for(loaded, out)
    if not loaded.refits:
        return loaded, folder
    size_of(loaded)
    refuse_others(folder, identity(loaded), overwrite=overwrite)
    with writing_in(folder), turn(folder):
        is_as_stored = _store_refits(loaded, folder)
    return loaded if is_as_stored else load_study(loaded, refits=refits), folder


def _store_refits(study: Study, folder: Path) -> bool:
    """Store the refits that the folder lacks, and tell whether the others are the study's own."""
    from mse.fitting.storage import open_fit, save_fit

    is_as_stored = True
    for key, fit in study.refits.items():
        try:
            is_as_stored &= open_fit(folder / REFITS / key).digest == fit.digest
        except InputError:
            save_fit(fit, folder / REFITS / key)
    return is_as_stored


def _folder_named(study_name: str, out: str | PathLike[str] | None) -> Path:
    if out is not None:
        return Path(out)
    name = re.sub(r"[^\w.+-]+", "-", study_name).strip(".-")[:60].rstrip(".") or "study"
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        name = in_ascii(name).replace("?", "-")
    return Path("results", f"study-{name}" if _WINDOWS_DEVICE.match(name) else name)


def tried_plan(study: Study) -> Plan:
    """Make the plan, after a trial call of every plug-in. A mistake raises InputError."""
    size_of(study)
    tried = trial(study)
    facts = {}
    # Backwards, since the process still holds the worlds that were tried last.
    for name, scenario in reversed(list(study.scenarios.items())):
        facts[name] = scenario_facts(region_of(scenario, study.years), scenario)
    first = next(scenario for scenario in study.scenarios.values() if scenario.knowledge_of is None)
    plan = make_plan(study, facts, procedure_facts(study, tried, region_of(first, study.years)))
    if study.outputs.own:
        with located(file=study.file):
            _try_statistics(study, plan)
    return plan


@contextmanager
def claimed(study: Study, folder: Path, kind: Kind, *, overwrite: bool) -> Iterator[Plan]:
    """Take the folder, and put this study's plan in it. Shards of one plan share a folder; a whole run has it alone."""
    size_of(study)
    known = identity(study)
    refuse_others(folder, known, overwrite=overwrite)
    # Bad input stops here, before the folder is made or changed.
    prepared = None if _is_planned(folder, known["hashes"]["study"]) and not overwrite else _prepare(study)
    with ExitStack() as stack:
        with turn(folder):
            refuse_others(folder, known, overwrite=overwrite)
            is_new = overwrite or not _is_planned(folder, known["hashes"]["study"])
            if working(folder, "run") or ((is_new or kind == "run") and working(folder, "shard")):
                cure = "Wait for it to end (`mse status` shows how far it is), or choose another folder with --out."
                raise InputError("another run is at work in this folder", file=folder, cure=cure)
            if overwrite:
                clear(folder)
                _store_refits(study, folder)
            if is_new:
                _install(prepared or _prepare(study), study, folder)
            plan = stored_plan(folder)
            stack.enter_context(presence(folder, kind))
        yield plan


def _is_planned(folder: Path, key: str) -> bool:
    return stored_key(folder) == key and all((folder / PARTS / f"{name}.table").is_file() for name in DESCRIPTIONS)


def _prepare(study: Study) -> _Prepared:
    plan = tried_plan(study)
    described = [plan.scenarios[place] for place in plan.described]
    regions = {name: region_of(study.scenarios[name], study.years) for name in described}
    for name, region in regions.items():
        plan.record["scenarios"][name] = merged(plan.record["scenarios"][name], point_facts(region))
    return _Prepared(plan, descriptions_of(study, regions))


def _install(prepared: _Prepared, study: Study, folder: Path) -> None:
    with located(file=study.file):
        rescore(Store(folder, prepared.plan), study.outputs.own)
    for name in (*OPTIONAL_DESCRIPTIONS, *AREA_DESCRIPTIONS):
        (folder / PARTS / f"{name}.table").unlink(missing_ok=True)
    for name, table in prepared.descriptions.items():
        with atomic_path(folder.absolute() / PARTS / f"{name}.table") as path:
            table.to_parquet(path, index=False)
    write_record(folder / PLAN, prepared.plan.record)


def _try_statistics(study: Study, plan: Plan) -> None:
    region = region_of(next(iter(study.scenarios.values())), study.years)
    cheapest = min(study.procedures.values(), key=lambda procedure: procedure.seconds)
    # As many replicates as a period has years would hide a sum over the wrong axis.
    lengths = {score.stop - score.start for score in plan.scores(0)}
    (outcome,) = simulate(region, [cheapest], study.seed, range(min(set(range(3, 40)) - lengths)))
    if not isinstance(outcome, Failure):
        Scorer.of(plan, [0], study.outputs.own).own_scores(outcome, region.years.start)
