"""The tables of a report, each made from a view."""
