"""Forecast real stocks from their earlier years, and record how often the stated risks came true."""

import argparse
import sys
from pathlib import Path

from benchmarks.calibration.learning import every_candidate, learn, shipped_drift
from benchmarks.calibration.plot import save_plot
from benchmarks.calibration.record import scored, summary
from mse.core.errors import InputError
from mse.core.files import atomic_path, write_text


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="RAM_DIR", help="a folder of RAM Legacy tables")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.parquet", help="the record")
    parser.add_argument("--figure", type=Path, metavar="FILE.png", help="also draw the calibration plot")
    parser.add_argument("--learn", type=Path, metavar="FILE.toml", help="learn the drift afresh, and write it here")
    parser.add_argument("--workers", type=int, default=-1, help="processes; by default one for each core")
    options = parser.parse_args(arguments)
    if not options.workers:
        parser.error("--workers cannot be 0")
    if options.figure and options.figure.suffix not in (".png", ".svg"):
        parser.error("--figure should end in .png or .svg")
    for target in filter(None, (options.out, options.figure, options.learn)):
        if target.is_dir():
            parser.error(f"{target} is a folder; name a file")
    try:
        _run(options)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


def _run(options: argparse.Namespace) -> None:
    if options.learn:
        record, figures = learn(scored(options.folder, every_candidate, options.workers))
        write_text(options.learn, figures)
    else:
        record = scored(options.folder, shipped_drift, options.workers)
    with atomic_path(options.out) as path:
        record.to_parquet(path, index=False)
    if options.figure:
        save_plot(record, options.figure)
    for title, rows in (("All stocks", record), ("Invertebrates", record[record["invertebrate"]])):
        if len(rows):
            print(f"\n{title}\n{summary(rows).round(3).to_string()}")


if __name__ == "__main__":
    sys.exit(main())
