"""A hindcast's folder. Every file's name begins with `hindcast`, so that it may share the folder of a run."""

import json
import os
from pathlib import Path

from mse.core.errors import InputError
from mse.core.files import atomic_path, refuse_file_as_folder, write_json, write_text
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.page import page_html
from mse.hindcasting.result import Hindcast
from mse.language.wording import Language
from mse.results.hindcast_summary import PAGE, SUMMARY

_TABLES = {
    "forecasts": "hindcast.parquet",
    "skill": "hindcast-skill.parquet",
    "weights": "hindcast-weights.parquet",
    "replay": "hindcast-replay.parquet",
    "origins": "hindcast-origins.parquet",
}
_CURE = "Choose another folder with --out."


def refuse_others(folder: Path, study: str) -> None:
    """Refuse, before any work is done, a folder that cannot be written to or holds another study's hindcast."""
    refuse_file_as_folder(folder, _CURE)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not os.access(nearest, os.W_OK):
        raise InputError("cannot be written to", file=nearest, cure=_CURE)
    try:
        stored = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))["study"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    if stored != study:
        raise InputError(f"holds the hindcast of another study, '{stored}'", file=folder, cure=_CURE)


def write_files(hindcast: Hindcast, outcome: Outcome, say: Language) -> None:
    page, folder = page_html(outcome, say), hindcast.folder
    # The summary goes first and comes back last, so that no report cites a hindcast that is half written.
    (folder / SUMMARY).unlink(missing_ok=True)
    for table, name in _TABLES.items():
        with atomic_path(folder / name) as path:
            getattr(hindcast, table).to_parquet(path, index=False)
    write_text(folder / PAGE, page)
    write_json(folder / SUMMARY, outcome.record())
