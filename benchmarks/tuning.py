"""Tuning the shipped study."""

import mse
from benchmarks.harness import cpu_seconds, run_command, show


def main() -> None:
    def tune(**vary: tuple[float, float]) -> mse.Tuning:
        return mse.tune("sept-iles", "zones", {"rule.rate": (0, 0.6), **vary}, workers=1)

    show("tune one setting of sept-iles, one core", cpu_seconds(tune, 1), "CPU s at 90,000", at_most=30)
    seconds, mib = run_command("tune", "sept-iles", "zones", "--vary", "rule.rate=0:0.6")
    show("the same as a command", seconds, "s at 90,000", at_most=30)
    show("its peak memory", mib, "MiB")
    two = cpu_seconds(lambda: tune(max_change=(0.05, 0.5)), 1)
    show("tune two settings, one core", two, "CPU s at 90,000")


if __name__ == "__main__":
    main()
