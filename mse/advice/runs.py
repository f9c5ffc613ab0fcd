"""Whether a stored run is the one that tested a study's procedure."""

import json
from collections.abc import Iterator
from typing import Any

from mse.advice.circumstances import reference_set
from mse.core.errors import InputError
from mse.language.wording import Language
from mse.results.reader import Results
from mse.study.parts import Procedure, Scenario, Study
from mse.study.plan import engine_digest

_LABELS = ("description", "reference", "data", "fit")


def refuse_other_run(results: Results, study: Study, procedure: Procedure) -> None:
    """Refuse a run of anything but this procedure, on this study's reference set and fits."""
    tested = results.study
    cure = "Give the run that tested this procedure, or run the study again."
    if procedure.name not in tested["procedures"]:
        raise InputError(f"has no procedure {procedure.name!r}", file=results.folder, cure=cure)
    scenarios = reference_set(study)
    if len(scenarios) != max(1, sum(each["set"] == "reference" for each in tested["scenarios"].values())):
        raise InputError("has another reference set than the study", file=results.folder, cure=cure)
    for kind, part in _parts(study, procedure):
        then, now = tested[kind].get(part.name), json.loads(json.dumps(part.resolved(), default=str))
        if (place := _difference(then, now, f"{kind}.{part.name}")) is not None:
            raise InputError("is not as in the study", file=results.folder, place=place, cure=cure)
    hashes = results.run["hashes"]
    for scenario in scenarios:
        fits = [area.fit for area in scenario.by_area.values() if area.fit]
        if any(fit.digest not in hashes["fits"].values() for fit in fits):
            cause = "had another fit, or other data with its fit, than the study has now"
            raise InputError(cause, file=results.folder, place=f"scenarios.{scenario.name}", cure=cure)


def run_warnings(results: Results, procedure: Procedure, say: Language) -> Iterator[str]:
    """Warn if the procedure did not pass the study's objectives in the run."""
    if len(results.verdicts) and procedure.name in results.standing.index:
        verdict = results.standing.at[procedure.name, "verdict"]
        if verdict in ("fail", "too_close"):
            yield say("note.fails" if verdict == "fail" else "note.too_close")


def run_notes(results: Results, study: Study, procedure: Procedure, say: Language) -> Iterator[str]:
    """Say if any code has changed since the run."""
    hashes = results.run["hashes"]
    has_changed_part = any(hashes[kind][part.name] != part.digest for kind, part in _parts(study, procedure))
    if hashes["engine"] != engine_digest() or has_changed_part:
        yield say("note.code_changed")


def _parts(study: Study, procedure: Procedure) -> list[tuple[str, Scenario | Procedure]]:
    return [("procedures", procedure), *(("scenarios", each) for each in reference_set(study))]


def _difference(then: Any, now: Any, place: str) -> str | None:
    """Find the first setting that differs. A key that only one version of the package knows is no difference."""
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return None if then == now else place
    keys = then.keys() | now.keys() if ".observation" in place else then.keys() & now.keys()
    found = (_difference(then.get(key), now.get(key), f"{place}.{key}") for key in sorted(keys - set(_LABELS)))
    return next(filter(None, found), None)
