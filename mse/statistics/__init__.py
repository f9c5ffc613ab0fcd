"""The statistics of a run, and its verdicts on the objectives."""
