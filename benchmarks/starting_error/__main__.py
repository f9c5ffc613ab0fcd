"""Learn the error of the starting state from retrospective runs and simulated stocks, and show how often it holds."""

import argparse
import json
from pathlib import Path

import pandas as pd

from benchmarks.starting_error.coverage import peel_ranks, simulated_ranks, summary
from benchmarks.starting_error.fits import GULF_LAST_YEAR, STOCKS, Fits
from benchmarks.starting_error.learn import modal_growth_figures, model_figures
from mse.core.files import write_text
from operating_models.shared.starting_error import LEARNED_FILE, learned

_LEARNING_SEEDS, _TESTING_SEEDS = range(100, 103), range(5)
_SOURCE = (
    "Our own retrospective runs, and simulated stocks. The data were collected by Fisheries and Oceans Canada (the "
    f"Gulf of St. Lawrence up to {GULF_LAST_YEAR}; SFA 6 through the RAM Legacy database), the NAFO/ICES Pandalus "
    "group and the Norwegian trawl survey (Skagerrak), and Iceland's Marine Research Institute (Arnarfjordur). Those "
    "of albacore were compiled by Polacheck et al. (1993)."
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.starting_error", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_DIR", help="holds a folder for each stock")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the fits here, and reuse those already there")
    parser.add_argument("--write", action="store_true", help=f"replace the shipped {LEARNED_FILE.name}")
    arguments = parser.parse_args()
    if missing := {folder for each in STOCKS.values() for folder in each if not (arguments.data / folder).is_dir()}:
        parser.error(f"{arguments.data} lacks the stocks {', '.join(sorted(missing))}")

    fits = Fits(arguments.data, arguments.keep)
    cases = {model: list(fits.cases(model)) for model in STOCKS}
    figures = {
        "source": _SOURCE,
        "command": "python -m benchmarks.starting_error DATA_DIR --write",
        "models": {model: model_figures(own) for model, own in cases.items()},
        "modal_growth": modal_growth_figures(list(fits.simulated(_LEARNING_SEEDS))),
    }
    text = json.dumps(figures, indent=2) + "\n"
    print(text, flush=True)
    if arguments.write:
        write_text(LEARNED_FILE, text)
        learned.cache_clear()
    ranks = [peel_ranks(model, own) for model, own in cases.items()]
    ranks.append(simulated_ranks(list(fits.simulated(_TESTING_SEEDS))))
    print(summary(pd.concat(ranks)).to_string())


if __name__ == "__main__":
    main()
