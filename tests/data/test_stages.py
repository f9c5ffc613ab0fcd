"""The reader knows the sexes, and takes any other stage from a package of models."""

import pytest

from mse import InputError
from mse.data import stages
from tests.data.stocks import stock_of

CRAB = '[juvenile]\nsynonyms = ["juvénile"]\n[adolescent]\npart_of = "male"\n[adult]\npart_of = "male"\n'


@pytest.fixture
def only_crabs(tmp_path_factory, monkeypatch):
    package = tmp_path_factory.mktemp("crabs")
    (package / "stages.toml").write_text(CRAB, encoding="utf-8")
    monkeypatch.setattr(stages, "package_folders", lambda: [package])
    stages.known_stages.cache_clear()
    yield
    stages.known_stages.cache_clear()


def test_a_package_declares_stages_their_synonyms_and_their_whole(tmp_path, only_crabs):
    text = "year,source,CL,Juvénile,adult,adolescent,males,females\n2020,survey,60,1,2,3,5,4\n"
    lengths = stock_of(tmp_path, lengths=text).lengths
    assert lengths[["stage", "number"]].to_numpy().tolist() == [
        ["adolescent", 3],
        ["adult", 2],
        ["female", 4],
        ["juvenile", 1],
    ]


def test_the_reader_itself_knows_no_shrimp(tmp_path, only_crabs):
    with pytest.raises(InputError, match="'primiparous' is not a known stage"):
        stock_of(tmp_path, lengths="year,source,stage,n\n2020,survey,primiparous,5\n")
