"""What the figures need of the trajectories: yearly quantiles and zone shares, and a few whole replicates."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mse.core.arrays import Floats
from mse.statistics.summary import GROUP, Summary
from mse.statistics.tables import named
from mse.storage.publishing import no_rows, selected_rows, wanted_rows
from mse.storage.store import Store

_COLUMNS = ("ssb_t", "catch_t", "tac_t", "f", "lrp_t", "usr_t", "removal_f", "estimated_ssb_t", "estimated_lrp_t")
_FANS = ("ssb_t", "ssb_over_lrp", "catch_t", "tac_t", "f", "f_over_removal")
_PERCENTS = (5, 25, 50, 75, 95)
_SHARES = ("p_critical", "p_cautious", "p_healthy", "p_rebuilt")
_VALUES_AT_ONCE = 200_000


def yearly(store: Store, summary: Summary) -> Iterator[pa.Table]:
    plan = store.plan
    cells = len(plan.scenarios) * len(plan.procedures)
    sample = range(min(plan.kept, 1000, max(100, 100_000 // cells)))
    group = max(1, min(GROUP * 4, _VALUES_AT_ONCE // (len(sample) * plan.years)))
    for scenario in range(len(plan.scenarios)):
        done = np.flatnonzero(summary.replicates[scenario])
        for first in range(0, max(len(done), 1), group):
            procedures = done[first : first + group]
            rows = dict(zip(_COLUMNS, store.rows(scenario, procedures.tolist(), sample, _COLUMNS), strict=True))
            by_row = np.repeat(procedures, plan.years)
            columns = {
                "scenario": named([plan.scenarios[scenario]], by_row * 0),
                "procedure": named(plan.procedures, by_row),
                "year": np.tile(plan.first_year(scenario) + np.arange(plan.years), len(procedures)),
                **dict(zip(_SHARES, summary.shares[scenario, procedures].reshape(-1, len(_SHARES)).T, strict=True)),
                "replicates": summary.replicates[scenario, by_row],
                "sampled": (~np.isnan(rows["ssb_t"])).sum(axis=-1).ravel(),
            }
            yield pa.table(columns | _fans(rows))


def examples(store: Store) -> Iterator[pa.Table]:
    plan = store.plan
    cells = len(plan.described) * len(plan.procedures) * len(plan.by_area)
    replicates = range(min(plan.kept, 50, max(1, 5000 // cells)))
    wanted = wanted_rows(store, plan.described, replicates)
    tables = [table for part, listed in wanted.items() for table in selected_rows(part, listed, plan)]
    rows = pa.concat_tables(tables or [no_rows(plan)])
    places = []
    for key, names in (("procedure", plan.procedures), ("scenario", plan.scenarios)):
        rows = rows.set_column(rows.column_names.index(key), key, rows[key].cast(pa.string()))
        places.append(pc.index_in(rows[key], pa.array(names)).to_numpy())
    yield rows.take(np.lexsort((rows["year"].to_numpy(), rows["replicate"].to_numpy(), *places)))


def _fans(rows: dict[str, Floats]) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        rows |= {"ssb_over_lrp": rows["ssb_t"] / rows["lrp_t"], "f_over_removal": rows["f"] / rows["removal_f"]}
        columns: dict[str, Floats] = {}
        for name in (*_FANS, *(name for name in _COLUMNS if name not in _FANS)):
            percents = _PERCENTS if name in _FANS else (50,)
            found = _quantiles(rows[name].reshape(-1, rows[name].shape[-1]), np.array(percents) / 100)
            columns |= {f"{name}_q{percent:02}": values for percent, values in zip(percents, found.T, strict=True)}
    return columns


def _quantiles(values: Floats, shares: Floats) -> Floats:
    """Find each row's quantiles, skipping NaN, faster than NumPy does. This sorts `values` in place."""
    values.sort(axis=1)
    last = np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 0)
    below = np.floor(last * shares).astype(np.int64)
    low, high = (np.take_along_axis(values, places, axis=1) for places in (below, np.minimum(below + 1, last)))
    found = low + (high - low) * (last * shares - below)
    return np.where(np.isfinite(found), found, np.nan)
