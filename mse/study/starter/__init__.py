"""A commented study and a sample rule, for `mse init`."""

from os import PathLike
from pathlib import Path

from mse.core.errors import InputError
from mse.core.files import write_text

_HERE = Path(__file__).parent
_R_HELPERS = _HERE.parents[1] / "r" / "mse.R"


def init(folder: str | PathLike[str], *, in_r: bool = False) -> Path:
    """Write a study and a rule that run as they are. Nothing is overwritten.

    folder  where to write them
    in_r    write the rule in R, and add mse.R, whose helpers run a study from R

    Returns the study's path.
    """
    folder = Path(folder)
    if folder.is_file():
        raise InputError("is a file, not a folder", file=folder)
    beside = [_HERE / "my_rules.R", _R_HELPERS] if in_r else [_HERE / "my_rules.py"]
    texts = {file.name: file.read_text(encoding="utf-8") for file in (_HERE / "study.toml", *beside)}
    texts["study.toml"] = texts["study.toml"].replace("my_rules.py", beside[0].name)
    for name in texts:
        if (folder / name).exists():
            raise InputError("already exists", file=folder / name, cure="Choose another folder.")
    for name, text in texts.items():
        write_text(folder / name, text)
    return folder / "study.toml"
