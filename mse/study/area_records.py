"""The record of a run, as it would read if one of its areas had been studied alone."""

from collections.abc import Mapping
from typing import Any

from mse.study.divisions import only, within
from mse.study.links import LINK_KEYS


def area_record(record: Mapping[str, Any], area: str) -> dict[str, Any]:
    """Keep one area's settings, facts, statistics, objectives and columns, under the names that totals have."""
    study = dict(record["study"])
    for kind in ("scenarios", "procedures"):
        study[kind] = {name: _own(entry, area) for name, entry in study[kind].items()}
    study["objectives"] = {
        name: objective | {"statistic": statistic}
        for name, objective in study["objectives"].items()
        if (statistic := within(objective["statistic"], area))
    }
    return {key: value for key, value in record.items() if key != "areas"} | {
        "study": study,
        "scenarios": {name: _own(entry, area) for name, entry in record["scenarios"].items()},
        "procedures": {name: _own(entry, area) for name, entry in record["procedures"].items()},
        "statistics": only(record["statistics"], area),
        "columns": list(only(dict.fromkeys(record["columns"]), area)),
    }


def _own(entry: Mapping[str, Any], area: str) -> dict[str, Any]:
    shared = {key: value for key, value in entry.items() if key not in ("areas", *LINK_KEYS)}
    return shared | entry.get("areas", {}).get(area, {})
