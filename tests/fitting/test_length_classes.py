from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.fitting.length_classes import class_widths
from operating_models.spam.fit.data import rebinned
from operating_models.spam.fit.reading import read_data

FINE_EDGES = np.arange(8, 32.1, 0.5)


def sample_of(edges, seed, animals=2000):
    """Midpoints, numbers and widths of the classes that are not empty."""
    random = np.random.default_rng(seed)
    lengths = random.normal(random.choice([11.5, 16.5, 21, 25], animals), 1.6)
    number = np.histogram(lengths, edges)[0] * 1234.5
    return (edges[:-1] + np.diff(edges) / 2)[number > 0], number[number > 0], np.diff(edges)[number > 0]


LAYOUTS = {
    "wide above": [*np.arange(8, 20, 0.5), *range(20, 33, 2)],
    "wide below": [*range(6, 14, 2), *np.arange(14, 32.1, 0.5)],
    "wide at both ends": [*range(6, 14, 2), *np.arange(14, 22, 0.5), *range(22, 33)],
    "three times as wide, on the narrow grid": [*range(6, 18), *range(18, 34, 3)],
    "three widths": [*np.arange(8, 16, 0.5), *range(16, 22), *range(22, 33, 2)],
    "each wider than the last": [*np.arange(8, 20, 0.5), 20, 21, 23, 27],
    "one class for the largest": [*np.arange(8, 24, 0.5), 24, 30],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(5))
def test_unequal_classes_are_found_from_their_midpoints(layout, seed):
    length_mm, number, widths_mm = sample_of(np.array(LAYOUTS[layout], dtype=float), seed)
    np.testing.assert_allclose(class_widths(length_mm, number, np.diff(length_mm).min()), widths_mm)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(5, 600), st.sampled_from([0.1, 0.5, 1.0]))
def test_empty_classes_are_not_taken_for_wide_ones(seed, animals, width_mm):
    length_mm, number, _ = sample_of(np.arange(8, 32.01, width_mm), seed, animals)
    assert (class_widths(length_mm, number, width_mm) == width_mm).all()


def test_lengths_converted_from_another_measure_are_left_alone():
    length_mm, number, _ = sample_of(FINE_EDGES, 1, 60)
    converted = (length_mm * 0.87).round(1)
    assert np.ptp(class_widths(converted, number, np.diff(converted).min())) == 0


def test_unequal_classes_given_by_their_lower_edges_are_refused():
    length_mm, number, widths_mm = sample_of(np.array(LAYOUTS["wide above"], dtype=float), 1)
    with pytest.raises(mse.InputError, match="do not meet"):
        class_widths(length_mm - widths_mm / 2 + 0.25, number, 0.5)


def test_the_models_classes_are_merged_where_the_data_are_coarser():
    length_mm, widths_mm = np.array([10.25, 10.75, 12, 16]), np.array([0.5, 0.5, 2, 2])
    binned, bin_of = rebinned(length_mm, np.array([1.0, 2, 4, 8]), widths_mm, np.arange(9.5, 18))
    assert bin_of.tolist() == [0, 1, 2, 2, 3, 3, 4, 4, 5]
    assert binned[:6].tolist() == [0, 3, 4, 0, 8, 0]


def pooled_above_20_mm(stock):
    rows = stock.lengths.assign(
        length_mm=lambda rows: rows["length_mm"].mask(rows["length_mm"] > 20, rows["length_mm"] // 2 * 2 + 1)
    )
    keys = list(rows.columns.drop("number"))
    return replace(stock, lengths=rows.groupby(keys, dropna=False, as_index=False)["number"].sum())


def test_pooled_samples_are_the_fine_ones_added_up():
    stock = mse.read_stock("simulated")
    fine, pooled = read_data(stock)[0], read_data(pooled_above_20_mm(stock))[0]
    inside = fine.structure.length_mm < 26
    for whole, coarse in zip(fine.samples, pooled.samples, strict=True):
        expected = np.bincount(coarse.bin_of[inside], whole.males[inside])
        np.testing.assert_allclose(coarse.males[: len(expected)], expected)
    assert sum("0.5 to 2 mm wide" in note for note in pooled.assumptions) == 2
    assert not any("mm wide" in note for note in fine.assumptions)
