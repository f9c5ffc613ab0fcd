import pytest

import mse
from mse.core.plugins import shipped
from mse.core.text import read_toml
from mse.study.labels import KINDS, Labels, read_labels, unused_labels
from mse.study.load import load_study
from mse.study.plan import identity

STUDY = {
    "procedures": {"closed": {"rule": "no_fishing"}, "zones": {"rule": "dfo_zones", "sweep": {"interval": [1, 2]}}}
}


def test_a_label_stands_for_a_name_in_its_language_alone():
    written = {"fr": {"name": "Étude", "procedures": {"closed": "Fermé", "zones": {"name": "Z", "description": "D"}}}}
    stored = load_study(STUDY | {"labels": written}).outputs.labels
    french, english = Labels(stored, "fr"), Labels(stored, "en")
    assert french.name("procedures", "closed") == "Fermé"
    assert french.name("scenarios", "closed") == english.name("procedures", "closed") == "closed"
    assert french.name("procedures", "zones[interval=2]") == "Z [interval=2]"
    assert french.description("procedures", "zones[interval=2]", "own") == "D"
    assert french.description("procedures", "closed", "own") == "own"
    assert (french.of_study("name", "study"), english.of_study("name", "study")) == ("Étude", "study")


def test_labels_change_nothing_that_is_simulated():
    plain = identity(load_study(STUDY))
    labelled = identity(load_study(STUDY | {"labels": {"fr": {"procedures": {"closed": "Fermé"}}}}))
    assert "labels" not in plain["study"]
    assert labelled["hashes"] | {"study": ""} == plain["hashes"] | {"study": ""}


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"de": {}}, "labels.de: unknown key"),
        ({"fr": {"procedure": {}}}, "Did you mean 'procedures'"),
        ({"fr": {"procedures": {"closed": 3}}}, "labels.fr.procedures.closed: should be a text"),
        ({"fr": {"procedures": {"closed": " "}}}, "labels.fr.procedures.closed.name: should not be blank"),
        ({"fr": {"procedures": {"closed": "zones[interval=1]"}}}, "would both be shown as"),
    ],
)
def test_mistakes_are_explained(labels, message):
    with pytest.raises(mse.InputError, match=message):
        load_study(STUDY | {"labels": labels})


def test_a_label_of_nothing_is_pointed_out():
    names = {"procedures": ["closed", "zones[interval=1]"]}
    stored = read_labels({"fr": {"procedures": {"closd": "Fermé", "zones": "Z"}}}, names)
    assert list(unused_labels(stored, names)) == [
        "labels.fr.procedures.closd names nothing in the study. Did you mean 'closed'?"
    ]


@pytest.mark.parametrize("name", ["starter", *shipped("studies")])
def test_every_shipped_name_and_description_has_its_french(name, tmp_path):
    study = read_toml(mse.init(tmp_path / "new") if name == "starter" else shipped("studies")[name])
    french = read_labels(study["labels"], {})["fr"]
    assert french.keys() >= {"name", "description"} & study.keys()
    for kind in KINDS:
        parts = study.get(kind, {})
        if kind == "statistics":
            parts = {key: part for key, part in parts.items() if isinstance(part, dict) and "type" in part}
        assert french.get(kind, {}).keys() >= parts.keys() - {"short", "long"}
        for key, part in parts.items():
            if "description" in part:
                assert "description" in french[kind][key]
