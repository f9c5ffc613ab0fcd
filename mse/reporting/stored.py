"""The queries of `mse.results.queries`, under their earlier path."""

from mse.results.queries import Lookup, Value, selected, some_years, whole_scenarios

__all__ = ["Lookup", "Value", "selected", "some_years", "whole_scenarios"]
