"""What is on the page, as a study that `mse run` gives the same numbers for."""

from mse.core.text import toml_text
from mse.exploring.tab import Tab
from mse.tuning.result import comments

_SUFFIX = "-explored"


def study_text(tab: Tab, stamp: str) -> str:
    """Write the candidate, the pins and the procedures shown, under the page's weights, objectives and periods.

    The study takes another name, so that its run goes to another folder. `stamp` is any warning to go with it.
    """
    study = tab.study
    procedures = {tab.design.procedure.name: tab.described_table(), **tab.pins}
    procedures |= {name: dict(tab.bench.tables[name]) for name in tab.shown}
    if tab.unfished is not None and tab.unfished.name in tab.bench.tables:
        procedures[tab.unfished.name] = dict(tab.bench.tables[tab.unfished.name])
    name = study.name.removesuffix(_SUFFIX)[:190] + _SUFFIX
    written = {**study.written, "name": name, "seed": study.seed, "replicates": study.replicates}
    written["procedures"] = procedures
    if study.outputs.baseline is not None and study.outputs.baseline not in procedures:
        written["statistics"] = {key: value for key, value in written["statistics"].items() if key != "baseline"}
    beside = tab.say("explore.saved.beside", file=study.file.name) if study.file else ""
    return (
        comments(tab.say("explore.saved.from", study=study.name), beside, tally(tab), stamp) + "\n" + toml_text(written)
    )


def tally(tab: Tab) -> str:
    """Say how many candidates were tried, and how many were put to fresh draws."""
    sentence = tab.say.counted("explore.tried", len(tab.tally.tried))
    if tab.tally.fresh_seeds:
        sentence += " " + tab.say.counted("explore.confirmed", len(tab.tally.fresh_seeds))
    return sentence
