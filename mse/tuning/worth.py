"""`mse.worth`: the catch that a better or a poorer survey brings at equal risk, with the rule retuned at each step."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.core.errors import InputError, located
from mse.language.wording import language_of
from mse.loop.trial import trial
from mse.study.load import StudySource, load_study
from mse.study.parts import Study
from mse.tuning.account import account_of, told
from mse.tuning.candidates import Candidates, Vary, checked_list, with_settings
from mse.tuning.choosing import Found, later_seed, search_all
from mse.tuning.trials import Trial, Trials
from mse.tuning.tune import check_means, workers_for
from mse.tuning.worth_result import Step, Worth

MOST_STEPS = 12


def worth(
    study: StudySource,
    procedure: str,
    vary: Vary,
    of: Mapping[str, Sequence[Any]],
    *,
    goal: str = "mean_catch_t",
    period: str = "all",
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
    lang: str = "en",
) -> Worth:
    """Find what is gained or lost at each value of a survey's setting, when the procedure is retuned to the objectives.

    study       a study file, a shipped study's name, or a dictionary
    procedure   the name of one of its procedures
    vary        its settings to retune, as for `mse.tune`
    of          one setting of the scenarios, such as "observation.survey.cv", with the list of its values
    goal        the statistic to make best, over `period`
    replicates  in place of the study's, as is `seed`
    workers     cores to use; the answer does not depend on it
    out         a folder for the table and the figure
    progress    called with a line of text before each step
    lang        "en" or "fr"

    Returns the gain at each value over the study as it is. Print it.
    """
    say = language_of(lang)
    check_means(workers, out)
    path, values = _checked_steps(of)
    loaded = load_study(study, seed=seed, replicates=replicates)
    candidates = Candidates(loaded, procedure, vary)
    workers = workers or workers_for(loaded, candidates)
    # Every step is checked before the first is searched.
    studies = [loaded, *(_with_setting(loaded, path, value) for value in values)]

    def search(trials: Trials) -> list[Trial]:
        """List the candidates, best first. No safer one is put in its place, as that would make risks unequal."""
        tried = search_all(candidates, trials, lambda line: None, say)
        return sorted(tried, key=lambda each: each.merit.rank, reverse=True)

    steps = []
    for value, changed in zip([None, *values], studies, strict=True):
        if progress is not None:
            progress(say("worth.progress", step=say("worth.as_it_is") if value is None else told({path: value})))
        own = Trials(changed, candidates, goal, period, workers)
        fresh = Trials(replace(changed, seed=later_seed(changed.seed)), candidates, goal, period, workers)
        tried = search(own)
        account = account_of(candidates, own, Found(tried, [], fresh.study.seed, None), say)
        steps.append(Step(value, tried[0], search(fresh)[0], account))
    result = Worth(path, tuple(steps))
    if out is not None:
        result.save(out)
    return result


def _checked_steps(of: Mapping[str, Sequence[Any]]) -> tuple[str, list[Any]]:
    with located(place="of"):
        if not isinstance(of, Mapping) or len(of) != 1:
            raise InputError("should name one setting", cure='Such as --of "observation.survey.cv=[0.1, 0.2, 0.4]".')
        ((path, values),) = of.items()
        if isinstance(values, tuple):
            raise InputError("should be a list of values, such as [0.1, 0.2, 0.4]")
        listed = checked_list(values)
        if len(listed) > MOST_STEPS:
            raise InputError(f"lists {len(listed)} values; the limit is {MOST_STEPS}")
    return path, listed


def _with_setting(study: Study, path: str, value: Any) -> Study:
    """Give a setting one value in every scenario, whatever the scenario had."""
    scenarios = {}
    for name, table in (study.written.get("scenarios") or {"base": {}}).items():
        with located(place="of"):
            scenarios[name] = with_settings(table, {path: value})
        if "sweep" in table:
            scenarios[name]["sweep"] = table["sweep"]
    changed = load_study(replace(study, written={**study.written, "scenarios": scenarios}), seed=study.seed)
    trial(changed)
    return changed
