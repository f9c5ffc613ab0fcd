import re

import pytest

from docs.examples import gulf

NUMBER = re.compile(r"\d+(?:\.\d+)?%?")


def test_the_pages_say_what_the_examples_find(shared_data):
    """Another machine's rounding may move a fit a little, and with it a share or the year of an alarm."""
    pages, _ = gulf.remade(shared_data)
    for page, remade in pages.items():
        written = page.read_text(encoding="utf-8")
        assert NUMBER.sub("", remade) == NUMBER.sub("", written)
        for now, then in zip(NUMBER.findall(remade), NUMBER.findall(written), strict=True):
            tolerance = 5 if now.endswith("%") else 0.05 if "." in now else 1
            assert float(now.rstrip("%")) == pytest.approx(float(then.rstrip("%")), abs=tolerance), page.name
