import io
import sys

import pytest

from mse.core.console import forgiving_streams, in_ascii

FRENCH = "Sept-Îles : l’état ≤ 12\u202f500\u00a0t – 虾"


def test_plain_signs_keep_the_meaning():
    assert in_ascii(FRENCH).endswith("l'etat <= 12 500 t - ?")


@pytest.mark.parametrize(("encoding", "accent"), [("cp850", "é"), ("cp1252", "é"), ("ascii", "e"), ("utf-8", "é")])
def test_a_stream_prints_what_it_can_and_is_then_as_it_was(monkeypatch, encoding, accent):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with forgiving_streams():
        print(FRENCH)
    printed = stream.buffer.getvalue().decode(encoding)
    assert f"{accent}tat" in printed
    assert in_ascii(printed).strip() == in_ascii(FRENCH)
    assert stream.errors == "strict"
