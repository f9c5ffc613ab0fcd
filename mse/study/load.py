"""Opening a study: a file, a shipped study's name, or a dictionary."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from mse.core.errors import InputError, located, suggest
from mse.core.plugins import shipped
from mse.core.settings import Settings, refuse_unknown_keys, require_table, validate
from mse.core.text import read_toml
from mse.study.divisions import read_divisions
from mse.study.fits import FitShelf
from mse.study.knowledge import with_managers
from mse.study.links import LINK_KEYS
from mse.study.outputs import OUTPUT_TABLES, Outputs, read_outputs
from mse.study.parts import Scenario, Study
from mse.study.procedures import ProcedureReader
from mse.study.scenarios import WORLD_TABLES, ScenarioReader
from mse.study.settings import KnowledgeSettings
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE
from mse.study.sweeps import Member, write_out

FORMAT = 2
"""The newest format of a study. It differs from format 1 only in its defaults."""
DEFAULT_STUDY = "sept-iles"
StudySource = str | PathLike[str] | Mapping[str, Any] | Study
RefitFolder = Callable[[str], Path]


class Header(Settings):
    """The keys at the top of a study."""

    format: int = Field(1, ge=1, description="The version of the study format, which sets its defaults.")
    name: str | None = Field(None, min_length=1, max_length=200, description="By default the file's name.")
    description: str = Field("", description="Shown by `mse list` and in the report.")
    seed: int = Field(1, ge=0, lt=2**63, description="Fixes every random draw.")
    replicates: int = Field(1000, ge=1, le=10_000_000, description="Simulated futures of each scenario.")
    years: int = Field(25, ge=1, le=500, description="Projected years.")


def load_study(
    study: StudySource, *, seed: int | None = None, replicates: int | None = None, refits: RefitFolder | None = None
) -> Study:
    """Read a study and check every key.

    `seed` and `replicates` replace the study's own. `refits` gives, for the study's name, the folder in which its run
    keeps refits.
    """
    file, written = _read(study)
    given = {key: value for key, value in (("seed", seed), ("replicates", replicates)) if value is not None}
    validate(Header, given)
    if isinstance(study, Study) and not given and not (refits and study.refits):
        return study
    with located(file=file):
        return _checked({**written, **given}, file, refits)


def names_areas(study: StudySource) -> bool:
    """Tell whether a study has areas, without checking it."""
    return bool(_read(study)[1].get("areas"))


def locate_study(reference: str | PathLike[str]) -> Path:
    path = Path(reference)
    if path.is_file():
        return path
    studies = shipped("studies")
    if str(reference) in studies:
        return studies[str(reference)]
    if path.is_dir():
        raise InputError("is a folder, not a study file", file=path, cure="Name a .toml file; `mse init` writes one.")
    if path.suffix or len(path.parts) > 1:
        raise InputError("no such file", file=path)
    raise InputError("neither a file nor a shipped study", file=path, cure=suggest(str(reference), studies))


def _read(study: StudySource) -> tuple[Path | None, Mapping[str, Any]]:
    if isinstance(study, Study):
        return study.file, study.written
    if isinstance(study, Mapping):
        return None, study
    file = locate_study(study)
    return file, read_toml(file)


def _checked(written: Mapping[str, Any], file: Path | None, refits: RefitFolder | None) -> Study:
    if isinstance(written.get("format"), int) and written["format"] > FORMAT:
        raise InputError(f"{written['format']} is newer than {FORMAT}", place="format", cure="Upgrade pandalus-mse.")
    tables = (*WORLD_TABLES, *OUTPUT_TABLES, *LINK_KEYS, "areas", "knowledge", "scenarios", "procedures")
    refuse_unknown_keys(written, (*Header.model_fields, *tables))
    knowledge = validate(KnowledgeSettings, written.get("knowledge", {}), place="knowledge")
    header = validate(Header, {key: value for key, value in written.items() if key in Header.model_fields})
    scenario_tables = _named_tables(written, "scenarios") or {"base": {}}
    procedure_tables = _named_tables(written, "procedures")
    if not procedure_tables:
        raise InputError("there is no procedure to test", cure="Add a table such as [procedures.mine] with a rule.")
    folder = file.parent if file else Path()
    divisions = read_divisions(written)
    scenario_members, procedure_members = write_out(scenario_tables, procedure_tables)
    study_name = header.name or (file.stem if file else "study")
    fits = FitShelf(folder, refits(study_name) if refits else None)
    procedure_reader = ProcedureReader(folder, divisions.areas)
    scenario_reader = ScenarioReader(written, folder, header.format, fits, divisions)
    procedures = {
        name: replace(procedure_reader.read(name, member.table), sweep=member.sweep, swept=member.swept)
        for name, member in procedure_members.items()
    }
    scenarios = [_scenario(scenario_reader, name, member) for name, member in scenario_members.items()]
    outputs = read_outputs(
        written, folder, years=header.years, scenarios=scenario_members, procedures=procedures, divisions=divisions
    )
    _check_reference_set(scenarios, outputs)
    if outputs.needs_no_fishing and not any(procedure.never_fishes for procedure in procedures.values()):
        name = "no_fishing"
        while name in procedures:
            name += "_"
        description = "Added for T_min." if outputs.rebuilding else "Added to measure the risk that fishing adds."
        procedures[name] = procedure_reader.read(name, {"rule": "no_fishing", "description": description})
    fitted = {each.name: scenario_reader.with_fit(each, scenario_members[each.name].table) for each in scenarios}
    return Study(
        name=study_name,
        description=header.description,
        seed=header.seed,
        replicates=header.replicates,
        years=header.years,
        scenarios=with_managers(fitted, knowledge),
        procedures=procedures,
        outputs=outputs,
        file=file,
        written=written,
        format=header.format,
        knowledge=knowledge,
        refits=fits.refits,
    )


def _scenario(reader: ScenarioReader, name: str, member: Member) -> Scenario:
    """Read one scenario. The members of a sweep share its weight."""
    if name in (WEIGHTED_AVERAGE, WORST_CASE):
        raise InputError("is the name of a summary in the results", place=f"scenarios.{name}", cure="Choose another.")
    scenario = reader.read(name, member.table)
    return replace(scenario, weight=scenario.weight / member.siblings, sweep=member.sweep, swept=member.swept)


def _check_reference_set(scenarios: list[Scenario], outputs: Outputs) -> None:
    for name, objective in outputs.objectives.items():
        if objective.over in (WEIGHTED_AVERAGE, WORST_CASE) and all(each.set != "reference" for each in scenarios):
            cure = 'Name a scenario in `over`, or give one set = "reference".'
            raise InputError("is judged on the reference set, which is empty", place=f"objectives.{name}", cure=cure)


def _named_tables(written: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    with located(place=key):
        tables = require_table(written.get(key, {}))
        for name in tables:
            if not isinstance(name, str) or not name.strip() or len(name) > 200 or any(ord(c) < 32 for c in name):
                raise InputError(f"the name {name!r} should be one line of 1 to 200 characters")
        return tables
