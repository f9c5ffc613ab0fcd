"""`mse.tune`: search on the study's draws, and confirm on fresh ones."""

import math
from collections.abc import Callable
from pathlib import Path

from mse.core.errors import InputError
from mse.execution.costs import declared_seconds
from mse.execution.local import WORKER_START_SECONDS, granted_cores
from mse.language.wording import language_of
from mse.study.load import StudySource, load_study
from mse.study.parts import Study
from mse.tuning.account import account_of
from mse.tuning.candidates import Candidates, Vary
from mse.tuning.choosing import search_and_confirm
from mse.tuning.result import Tuning, tuning_of
from mse.tuning.trials import Trials


def tune(
    study: StudySource,
    procedure: str,
    vary: Vary,
    *,
    goal: str = "mean_catch_t",
    period: str = "all",
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
    lang: str = "en",
) -> Tuning:
    """Find the settings of one of a study's procedures that do best on `goal` while all of its objectives hold.

    study       a study file, a shipped study's name, or a dictionary
    procedure   the name of one of its procedures
    vary        for each setting's path, such as "rule.rate", a tuple (low, high) or a list of values
    goal        the statistic to make best, over `period`
    replicates  in place of the study's, as is `seed`
    workers     cores to use; the answer does not depend on it
    out         a folder for the tuned procedure, the candidates and a figure
    progress    called with a line of text after each round
    lang        "en" or "fr"

    Returns the tuned settings, if any pass, with every candidate and the warnings. Print it.
    """
    say = language_of(lang)
    check_means(workers, out)
    loaded = load_study(study, seed=seed, replicates=replicates)
    candidates = Candidates(loaded, procedure, vary)
    trials = Trials(loaded, candidates, goal, period, workers or workers_for(loaded, candidates))
    found = search_and_confirm(candidates, trials, progress or (lambda message: None), say)
    result = tuning_of(account_of(candidates, trials, found, say))
    if out is not None:
        result.save(out)
    return result


def check_means(workers: int | None, out: str | Path | None) -> None:
    """Refuse a bad number of workers or a bad folder before the search, not after it."""
    if workers is not None and workers < 1:
        raise InputError(f"should be at least 1 (found {workers})", place="workers")
    if out is not None and Path(out).exists() and not Path(out).is_dir():
        raise InputError("is a file, not a folder", file=out)


def workers_for(study: Study, candidates: Candidates) -> int:
    """Choose as many workers as the work repays the starting of."""
    points_in_a_search = max(1, 25 * len(candidates.ranges) ** 2)
    searches = math.prod(len(values) for values in candidates.lists.values())
    replicates = points_in_a_search * searches * len(study.scenarios) * study.replicates
    area_years = replicates * study.years * max(1, len(study.areas))
    seconds = area_years * declared_seconds(study.procedures[candidates.name])
    return max(1, min(granted_cores(), int(seconds / (2 * WORKER_START_SECONDS))))
