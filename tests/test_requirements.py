import runpy
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_library_has_a_lowest_version_for_make_lowest_to_try(capsys):
    runpy.run_path(str(ROOT / ".ci" / "lowest.py"))
    lowest = dict(line.split("==") for line in capsys.readouterr().out.splitlines())
    assert {"numpy", "numba", "dask", "shiny"} <= lowest.keys()
    # Earlier versions of Pillow cannot take the report's pixels.
    assert tuple(map(int, lowest["pillow"].split("."))) >= (9, 5)
