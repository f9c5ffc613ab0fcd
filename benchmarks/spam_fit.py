"""Fitting SPAM. `first_release` times its refits inside the loop."""

from functools import partial

import mse
from benchmarks.harness import SHARED, cpu_seconds, peak_mib, show


def main() -> None:
    stocks = {"simulated": ("simulated", None)}
    for name, limit in (("sept-iles-1990-2007", 30), ("sept-iles-1990-2023", 120)):
        if (folder := SHARED / "data" / name).is_dir():
            stocks[name] = (folder, limit)
    for name, (data, limit) in stocks.items():
        seconds = cpu_seconds(partial(mse.fit, "spam", data, workers=1), repeats=1)
        show(f"SPAM fitted to {name}, with 500 draws", seconds, "s at 90,000", at_most=limit)

    show("peak memory of these", peak_mib(), "MiB", at_most=600)


if __name__ == "__main__":
    main()
