"""The reader knows the sexes, and takes any other stage from a package of models."""

import pytest

from mse import InputError
from mse.data import stages
from mse.data.check import check_stock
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


def test_unsexed_lengths_are_read_and_spam_says_that_it_needs_the_sexes(tmp_path):
    text = "year,source,stage,CL,n\n2020,survey,male,20,5\n2020,survey,Indéterminé,12,7\n"
    assert stock_of(tmp_path, lengths=text).lengths["stage"].tolist() == ["male", "unsexed"]
    assert "the sex of every animal" in check_stock(tmp_path).models["spam"]


def test_a_column_of_the_unsexed_beside_the_sexes_is_left_out_with_a_note(tmp_path):
    stock = stock_of(tmp_path, lengths="year,source,CL,males,females,unsexed\n2020,survey,20,5,4,1\n")
    assert stock.lengths["number"].tolist() == [5, 4]
    assert "lengths.csv: columns not used: 'unsexed'." in stock.notes
