"""Plain text in columns."""

from collections.abc import Collection, Sequence


def aligned(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> list[str]:
    """Write a line for each row, indented. The columns numbered in `right` are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([(cell.rjust if at in right else cell.ljust)(widths[at]) for at, cell in enumerate(row)] for row in rows)
    return ["  " + "   ".join(cells).rstrip() for cells in padded]
