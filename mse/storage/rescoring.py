"""New scores from stored rows, so that periods and statistics can change without simulating again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

from numpy.typing import NDArray

from mse.statistics.scoring import Scorer
from mse.storage.parts import DamagedPartError, Part, Segment, joined
from mse.storage.store import Store, needed_columns
from mse.study.outputs import OwnStatistic


def lacking_scores(store: Store) -> list[Part]:
    """List the parts that hold cells of the plan, but not every score that it asks of them."""
    needs, procedures = needed_columns(store.plan), set(store.plan.record["hashes"]["procedures"].values())

    def lacks(part: Part) -> bool:
        wanted = {each.scenario for each in _succeeded(part) if each.procedure in procedures and each.scenario in needs}
        return any(not columns <= part.columns for columns in {needs[scenario] for scenario in wanted})

    return [part for part in store.parts if part.context == store.plan.context and lacks(part)]


def has_all_rows(part: Part) -> bool:
    return all(segment.kept == segment.stop for segment in _succeeded(part))


def rescore(store: Store, own: Mapping[str, OwnStatistic]) -> None:
    """Add the missing scores to each part that kept all of its rows. Its old scores stay."""
    scorer = Scorer.of(store.plan, range(len(store.plan.scenarios)), own)
    for part in filter(has_all_rows, lacking_scores(store)):
        new = replace(scorer, scores=tuple(each for each in scorer.scores if each.column not in part.columns))
        groups = groupby(_succeeded(part), key=lambda segment: segment.scores_group)
        with suppress(DamagedPartError):  # its replicates will count as missing
            part.replace_scores([_rescored(part, list(segments), new, store.plan.years) for _, segments in groups])


def _rescored(part: Part, segments: list[Segment], scorer: Scorer, years: int) -> dict[str, NDArray[Any]]:
    table = part.read_rows(segments[0].rows_group)
    rows = {name: table[name].to_numpy().reshape(-1, years).T.copy() for name in table.column_names}
    own = []
    for segment in segments:
        lanes = slice(segment.rows_lane, segment.rows_lane + segment.stop - segment.start)
        own.append(scorer.own_scores({name: values[:, lanes] for name, values in rows.items()}, segment.first_year))
    old = part.read_scores(segments[0].scores_group, sorted(part.columns))
    return old | scorer.built_in_scores([rows]) | joined(own)


def _succeeded(part: Part) -> list[Segment]:
    return [segment for segment in part.segments if not segment.failure]
