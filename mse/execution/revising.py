"""`mse.merge`: make a folder's tables, under its own periods and objectives or under new ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from mse.core.errors import InputError, located
from mse.core.plugins import Plugin
from mse.core.settings import refuse_unknown_keys
from mse.core.text import read_toml
from mse.results.reader import Results
from mse.storage.folder import PLAN, stored_plan, writing_in
from mse.storage.locks import turn, working
from mse.storage.merge import merge_parts
from mse.storage.rescoring import lacking_scores, rescore
from mse.storage.store import Store
from mse.study.load import load_study, locate_study
from mse.study.outputs import OUTPUT_TABLES, Outputs, OwnLabels, OwnStatistic, read_outputs
from mse.study.plan import Plan, identity, with_outputs
from mse.study.plan_formats import is_unchanged, write_record

_RUN_AGAIN = "Use `mse run`, which simulates only what is new."


def merge(folder: str | PathLike[str], study: str | PathLike[str] | Mapping[str, Any] | None = None) -> Results:
    """Make the tables from the work that a folder holds, without simulating.

    `study` gives new `periods`, `objectives`, `statistics` or `labels`: the edited study, or a file or a dictionary
    with only those tables. A table that such a file leaves out stays as it was.
    """
    folder = Path(folder)
    stored_plan(folder)
    if study is not None:
        with writing_in(folder), turn(folder):
            _revise(folder, study)
    merge_parts(folder)
    return Results(folder)


@dataclass(frozen=True, eq=False)
class _StoredStatistic(OwnStatistic):
    """A user's statistic whose scores are stored. Its code is not: nothing in a run's folder is ever executed."""

    stored_digest: str = field(default="")

    @property
    def digest(self) -> str:
        return self.stored_digest


def _revise(folder: Path, source: str | PathLike[str] | Mapping[str, Any]) -> None:
    old = stored_plan(folder)
    file = None if isinstance(source, Mapping) else locate_study(source)
    written = source if isinstance(source, Mapping) else read_toml(locate_study(source))
    with located(file=file):
        outputs = _of_whole_study(old, source) if "procedures" in written else _of_tables(old, written, file)
        plan = with_outputs(old.record, outputs)
        if plan.key == old.key:
            return
        if working(folder, "run") or working(folder, "shard"):
            raise InputError("a run is at work in this folder", file=folder, cure="Wait for it to end.")
        if outputs.needs_no_fishing and not any(each["unfished"] for each in plan.record["procedures"].values()):
            subject, place = ("T_min", "statistics.rebuilding") if outputs.rebuilding else ("an added risk", "")
            raise InputError(f"{subject} needs a projection without fishing", place=place, cure=_RUN_AGAIN)
        before, after = Store(folder, old), Store(folder, plan)
        stored = [name for name, own in outputs.own.items() if isinstance(own, _StoredStatistic)]
        if stored and lacking_scores(after):
            cure = "Add the study's [statistics] table, so that its code can be found."
            raise InputError(f"new periods need the statistic '{stored[0]}' computed again", cure=cure)
        rescore(after, outputs.own)
        if _missing(Store(folder, plan)) > _missing(before):
            cause = "the run did not keep all of its trajectories, which new periods and statistics need"
            raise InputError(cause, cure="Use `mse run` to simulate again. Objectives on the old periods can change.")
    write_record(folder / PLAN, plan.record)


def _missing(store: Store) -> int:
    rows, columns = range(len(store.plan.scenarios)), range(len(store.plan.procedures))
    return sum(len(gap) for row in rows for column in columns for gap in store.missing(store.plan.cell(row, column)))


def _of_whole_study(old: Plan, source: str | PathLike[str] | Mapping[str, Any]) -> Outputs:
    """The run's seed and replicates stand, as they may have been given on the command line."""
    study = load_study(source, seed=old.record["seed"], replicates=old.replicates)
    new = identity(study)
    for key in ("years", "scenarios", "procedures", "output"):
        if not _is_as_run(key, old.study, new["study"], study.written):
            raise InputError("is not as it was in the run", place=key, cure=_RUN_AGAIN)
    if not is_unchanged(old.study.get("knowledge", {}), new["study"]["knowledge"], study.written.get("knowledge", {})):
        raise InputError("is not as it was in the run", place="knowledge", cure=_RUN_AGAIN)
    for name, digest in new["hashes"]["plugins"].items():
        if ".py:" in name and old.record["hashes"]["plugins"].get(name) != digest:
            raise InputError(f"{name.partition('/')[2]} has changed since the run", cure=_RUN_AGAIN)
    return study.outputs


def _is_as_run(key: str, old: Mapping[str, Any], new: Mapping[str, Any], written: Mapping[str, Any]) -> bool:
    """Compare one key of two resolved studies. Formats differ in their defaults, so across them all must agree."""
    if key == "years" or old["format"] != new["format"]:
        return bool(old[key] == new[key])
    if key == "output":
        return is_unchanged(old[key], new[key], written.get(key, {}))
    if old[key].keys() != new[key].keys():
        return False
    return all(is_unchanged(old[key][name], new[key][name], written) for name in old[key])


def _of_tables(old: Plan, written: Mapping[str, Any], file: Path | None) -> Outputs:
    refuse_unknown_keys(written, ("format", *OUTPUT_TABLES[:3], "labels"))
    statistics = dict(old.study["statistics"])
    own = {}
    for name, digest in old.record["hashes"]["statistics"].items():
        settings = dict(statistics.pop(name))
        labels = OwnLabels(**{key: settings.pop(key) for key in OwnLabels.model_fields})
        own[name] = _StoredStatistic(Plugin("statistics", settings.pop("type")), settings, labels, digest)
    if "t_min" not in old.record["statistics"]:
        del statistics["rebuilding"]
    periods = {name: period for name, period in old.study["periods"].items() if name != "all"}
    tables = old.study | {"periods": periods, "statistics": statistics} | dict(written)
    folder, kept = file.parent if file else Path(), {} if "statistics" in written else own
    return read_outputs(
        tables,
        folder,
        years=old.years,
        scenarios=old.scenarios,
        procedures=old.procedures,
        divisions=old.divisions,
        own=kept,
    )
