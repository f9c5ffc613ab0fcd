"""The parameters and derived quantities of a report, each with its standard error."""

import numpy as np

from mse.core.errors import InputError
from operating_models.age.importing.ss3.report import Report
from operating_models.age.importing.standard_errors import log_sd


class Quantities:
    """`parameters` and `derived` hold a value and its standard error, which is 0 where there is none."""

    def __init__(self, report: Report) -> None:
        self.file = report.file
        self.parameters = _pairs(report, "PARAMETERS", "parm_stdev")
        self.derived = {label.lower(): pair for label, pair in _pairs(report, "DERIVED_QUANTITIES", "stddev").items()}
        self.depletion_is_of_virgin = "Virgin_Biomass" in report.head("DERIVED_QUANTITIES")[:500]

    def value(self, *labels: str) -> float | None:
        """Give the first of these derived quantities that the report has above zero."""
        values = (self.derived.get(label.lower(), (0.0, 0.0))[0] for label in labels)
        return next((value for value in values if value > 0), None)

    def required(self, label: str) -> float:
        if (value := self.value(label)) is None:
            raise InputError(f"has no {label}", file=self.file, place="DERIVED_QUANTITIES")
        return value

    def log_sd(self, label: str) -> float:
        value, error = self.derived.get(label.lower(), (0.0, 0.0))
        return log_sd(error / value) if value > 0 else 0.0

    def log_sd_by_year(self, prefix: str, years: range) -> dict[int, float]:
        return {year: sd for year in years if (sd := self.log_sd(f"{prefix}_{year}"))}


def _pairs(report: Report, keyword: str, error_column: str) -> dict[str, tuple[float, float]]:
    table = report.table(keyword, "label", "value")
    columns = (table.words("label"), table.words("value"), table.words(error_column))
    return {label: (_number(value), _number(error)) for label, value, error in zip(*columns, strict=True)}


def _number(word: str) -> float:
    try:
        return float(np.nan_to_num(float(word), posinf=0.0, neginf=0.0))
    except ValueError:
        return 0.0
