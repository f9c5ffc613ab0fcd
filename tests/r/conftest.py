import pytest

from mse import InputError
from mse.r.finding import find_rscript


def rscript_or_skip():
    try:
        return find_rscript()
    except InputError:
        pytest.skip("R is not installed")


@pytest.fixture(scope="session")
def rscript():
    return rscript_or_skip()


@pytest.fixture
def in_r(rscript, tmp_path):
    """Writes R code to a file, and gives the table that names its function `mine`."""

    def part(code, file="mine.R", **settings):
        (tmp_path / file).write_text(code, encoding="utf-8")
        return {"type": f"{tmp_path / file}:mine", **settings}

    return part
