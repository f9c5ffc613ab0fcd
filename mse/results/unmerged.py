"""The tables of a run whose work has not been merged, made in a temporary folder so that the run's own is untouched."""

import shutil
from contextlib import suppress
from pathlib import Path

from mse.storage.merge import merge_parts
from mse.storage.parts import PARTS, TRAJECTORIES


def merge_elsewhere(folder: Path, scratch: Path) -> None:
    """Make in `scratch` the tables that `mse merge` would make in `folder`.

    A merge renames, deletes and replaces files, and never writes into one. So links can stand for the stored work.
    """
    for name in (PARTS, TRAJECTORIES):
        (scratch / name).mkdir()
        for file in (folder / name).glob("[!.]*"):
            if file.is_file():
                # A run at work may have moved the file. Its replicates then count as missing.
                with suppress(FileNotFoundError):
                    _link(file.resolve(), scratch / name / file.name)
    merge_parts(scratch)


def _link(file: Path, link: Path) -> None:
    """Link to a file as the system allows. A hard link comes first, as it outlasts a later merge of the run."""
    for make_link in (link.hardlink_to, link.symlink_to):
        with suppress(OSError, NotImplementedError):
            make_link(file)
            return
    shutil.copyfile(file, link)
