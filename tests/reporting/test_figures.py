import io
import itertools
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import mse
from mse.core.colours import BLUE, ZONES
from mse.language.wording import language_of
from mse.reporting.drawing.chart import Chart
from mse.reporting.drawing.labels import placed_labels
from mse.reporting.drawing.lettering import box_of, shortened, width_of, wrapped
from mse.reporting.drawing.painting import png
from mse.reporting.drawing.panel import Heading, Panel
from mse.reporting.drawing.scales import Scale, number_scale
from mse.reporting.drawing.shapes import Box, Clipped, Line, Words
from mse.reporting.figures.trade_off import frontier, trade_off
from tests.reporting.studies import HOSTILE, MATHEMATICAL

USUAL = ["trade-off", "scenarios", "rules", "convergence", "fans", "zones", "kobe", "estimates", "yield-curve"]


@cache
def charts(results, lang):
    return mse.Report(results, lang=lang)._gallery.charts()


def texts(panel):
    return [mark.text for mark in panel.marks if isinstance(mark, Words)]


def assert_legible(sheet):
    boxes = [
        (mark.text, Box(*np.add(box_of(mark), (left, top, left, top))))
        for left, top, drawing in sheet.placed
        for mark in drawing.marks
        if isinstance(mark, Words)
    ]
    assert [text for text, box in boxes if not Box(0, 0, sheet.width, sheet.height).holds(box)] == []
    left, top, right, bottom = np.array([box for _, box in boxes]).T
    meets = (left[:, None] < right) & (left < right[:, None]) & (top[:, None] < bottom) & (top < bottom[:, None])
    assert [(boxes[a][0], boxes[b][0]) for a, b in np.argwhere(np.triu(meets, 1))] == []


@pytest.mark.parametrize(("study", "lang"), [("usual", "en"), ("usual", "fr"), ("crowded", "fr"), ("troubled", "en")])
def test_no_words_overlap_or_are_cut_off(study, lang, request):
    for chart in charts(request.getfixturevalue(study), lang).values():
        assert_legible(chart.sheet("A warning."))
        for panel in chart.panels:
            frame = Box(0, 0, panel.width, panel.height)
            assert [
                mark.text for mark in panel.marks if isinstance(mark, Words) and not frame.holds(box_of(mark))
            ] == []


def test_each_figure_is_saved_twice_with_names_as_text(english):
    assert {file.name for file in (english / "figures").iterdir()} == {
        f"{name}.{kind}" for name in USUAL for kind in ("png", "svg")
    }
    for name in USUAL:
        root = ElementTree.parse(english / "figures" / f"{name}.svg").getroot()
        with Image.open(english / "figures" / f"{name}.png") as image:
            assert image.size == pytest.approx([1.5 * float(root.get(side)) for side in ("width", "height")], abs=1)
        assert name == "yield-curve" or {HOSTILE, MATHEMATICAL} <= set(root.itertext())


def test_the_fan_is_the_median_of_the_trajectories(usual):
    panel = charts(usual, "en")["fans"].panels[0]
    [clipped] = (mark for mark in panel.marks if isinstance(mark, Clipped))
    [median] = (mark for mark in clipped.marks if isinstance(mark, Line) and mark.colour == BLUE)
    # The heights are read off the axis labels, as a reader would.
    labels = [mark for mark in panel.marks if isinstance(mark, Words) and mark.anchor == "end"]
    slope = np.polyfit([label.y for label in labels], [1000 * float(label.text) for label in labels], 1)[0]
    expected = usual.trajectories(scenario="base", procedure=HOSTILE).groupby("year")["ssb_t"].median()
    assert texts(panel)[0] == HOSTILE
    np.testing.assert_allclose(slope * (median.points[:, 1] - (clipped.box.bottom - 2)), expected)


def test_the_painted_critical_zone_is_as_large_as_its_probability(usual):
    chart = charts(usual, "en")["zones"]
    [panel] = (panel for panel in chart.panels if MATHEMATICAL in texts(panel))
    pixels = np.asarray(Image.open(io.BytesIO(png(Chart("", "", "", [panel]).sheet()))))
    areas = [(pixels == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() for colour in ZONES]
    stored = mse.Report(usual).risk_table("base")["p_critical"][MATHEMATICAL]
    assert stored > 0.2
    assert areas[0] / sum(areas) == pytest.approx(stored, abs=0.02)


def test_sweeps_are_mapped_and_ranked(crowded):
    drawn = charts(crowded, "fr")
    assert {f"sweep-{n}-{kind}" for n in (1, 2) for kind in ("ranking", "effects", "risk-map", "catch-map")} <= set(
        drawn
    )
    ranked = [text for text in texts(drawn["sweep-1-ranking"].panels[0]) if text.endswith(("multiplier", "cv"))]
    assert ranked == ["natural_mortality_multiplier", "fishery.cv"]

    panel = drawn["sweep-1-catch-map"].panels[0]
    rows = crowded.performance.query("statistic == 'mean_catch_t' and period == 'all' and set == 'robustness'")
    rows = rows[rows["procedure"] == texts(panel)[0]]
    rows = rows.sort_values(["operating_model.natural_mortality_multiplier", "fishery.cv"])
    assert texts(panel)[-6:] == [f"{value / 1000:.1f}".replace(".", ",") for value in rows["value"]]


def test_trouble_is_stamped_on_figure_files(troubled):
    report = mse.Report(troubled)
    stamp = "Partial results. Built on a fit that has not converged."
    assert stamp in [text.get_text() for text in report.figure("rebuilding").texts]
    assert all(stamp in texts(picture.sheet.placed[0][2]) for picture in report._gallery.pictures())


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=12))
def test_the_frontier_is_what_nothing_beats(pairs):
    points = {str(place): pair for place, pair in enumerate(pairs)}
    beaten = {name for name, a in points.items() for b in pairs if b != a and b[0] <= a[0] and b[1] >= a[1]}
    assert set(frontier(points)) == set(points) - beaten


@given(st.lists(st.tuples(st.sampled_from([10, 12, 200]), st.floats(10, 280)), min_size=1, max_size=30))
def test_numbers_find_room_beside_points_that_coincide(points):
    labels = [str(number) for number in range(len(points))]
    marks = placed_labels(np.array(points), labels, Box(0, 0, 460, 290), reach=400)
    words = [mark for mark in marks if isinstance(mark, Words)]
    assert sorted(mark.text for mark in words) == sorted(labels)
    assert not any(box_of(a).overlaps(box_of(b)) for a, b in itertools.combinations(words, 2))


@given(st.text("ab_ Wé漢", max_size=200), st.integers(30, 400))
def test_any_name_fits(name, width):
    assert all(width_of(line, 12) <= width for line in [*wrapped(name, width, 12), shortened(name, width, 12)])


@given(st.floats(0, 1e9), st.floats(0, 1e9))
def test_ticks_are_few_distinct_and_truthful(low, span):
    scale = number_scale(language_of("en"), low, low + span)
    assert 2 <= len(set(scale.ticks.values())) == len(scale.ticks) <= 7
    for value, text in scale.ticks.items():
        assert float(text.replace(",", "")) == pytest.approx(value, abs=1e-4 * (scale.high - scale.low))


def test_a_line_is_cut_off_at_the_axes():
    panel = Panel(Heading(), Scale(0, 1, {}), Scale(0, 1, {}))
    panel.line([0.5, 0.5], [-1e12, 1e12], "#ff0000", 4)
    pixels = np.asarray(Image.open(io.BytesIO(png(Chart("", "", "", [panel.drawing()]).sheet()))))
    assert (pixels == (255, 0, 0)).all(axis=2).any(axis=1).sum() == pytest.approx(1.5 * (panel.box.height + 4), abs=2)


def test_in_a_crowd_only_a_few_procedures_are_named(crowded, monkeypatch):
    monkeypatch.setattr("mse.reporting.figures.trade_off.MOST_DRAWN", 10)
    view = mse.Report(crowded)._view
    chart = trade_off(view)
    named = {key.text for key in chart.legend} | set(texts(chart.panels[0]))
    assert {view.run.ranked[0], "no_fishing"} <= named
    assert len(named & set(view.run.procedures)) <= 8
    assert_legible(chart.sheet())
