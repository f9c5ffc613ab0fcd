"""Importing Casal2, from a small model of our own making whose log is simulated here in scalar code."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.fitting.storage import save_fit
from mse.testing import check_operating_model
from operating_models.age.importing.casal2.config import expanded

YEARS, AGES = range(2001, 2013), range(1, 7)
CATCHES = {year: (40 * (year - 2000), 100) for year in YEARS}
STRENGTHS = [1, 1.4, 0.6, 1.2, 0.5, 1.6, 0.9, 0.7, 1.3, 0.8, 1, 1]
B0, LATE_M, A50 = 9000.0, 0.45, 2.6

POPULATION = f"""
@model
start_year 2001
final_year 2012
min_age 1
max_age 6
age_plus TRUE
base_weight_units tonnes
initialisation_phases first
time_steps spring autumn

@categories
format stage
names immature,mature
age_lengths growth*2

@initialisation_phase first
type Derived
@time_step spring
processes Ageing Recruitment Mortality   # our year starts after the first two
@time_step autumn
processes Maturing Mortality

@process Ageing
type ageing
categories *
@process Recruitment
type recruitment_beverton_holt
categories immature
proportions 1
b0 5000
steepness 0.8
ssb SSB
age 1
recruitment_multipliers 1 * 12
standardise_years 2002:2010
@process Maturing
type transition_category
from immature
to mature
proportions 1
selectivities Maturity
/* @process Mortality
type something_else */
@process Mortality
type mortality_instantaneous
categories *
m 0.3
relative_m_by_age One
time_step_proportions 0.6 0.4
table catches
year Spring Autumn
{chr(10).join(f"{year} {first} {second}" for year, (first, second) in CATCHES.items())}
end_table
table method
method category selectivity u_max time_step penalty
Spring immature Trawl 0.7 spring none
Spring mature Trawl 0.7 spring none
Autumn mature One 0.7 autumn none
end_table

@derived_quantity SSB
type biomass
time_step autumn
categories mature
selectivities One
time_step_proportion 0.5
@selectivity One
type constant
c 1
@selectivity Maturity
type all_values_bounded
l 2
h 4
v 0.2 0.6 1
@selectivity Trawl
type logistic
a50 4
ato95 1.5
@age_length growth
type von_bertalanffy
Linf 60
k 0.4
t0 0
cv_first 0.1
time_step_proportions 0.2 0.7
length_weight weight
@length_weight weight
type basic
units kgs
a 1e-5
b 3

@time_varying late_m
type constant
parameter process[Mortality].m{{mature}}
years 2009:2012
values 0.3*4
@estimate
parameter time_varying[late_m].values{{2009}}
same time_varying[late_m].values{{2010:2012}}
@parameter_transformation size
type log
parameters process[Recruitment].b0
@mcmc chain
burn_in 1000
keep 100
@observation Acoustic
type biomass
time_step autumn
categories mature
selectivities One
table obs
2010 900 0.2
2012 800 0.2
end_table
"""


def weight_t(age, grown):
    return 1e-8 * (60 * (1 - math.exp(-0.4 * (age + grown)))) ** 3 * 1.01**3


def live(stock, recruits, catches, mature_m):
    """Change the numbers of the two stages through a year, and give its SSB and its two exploitation rates."""
    for numbers, entering in zip(stock, (recruits, 0), strict=True):
        numbers[:] = [entering, *numbers[:-2], numbers[-2] + numbers[-1]]
    trawl = [1 / (1 + 19 ** ((A50 - age) / 1.5)) for age in AGES]
    rates = []
    for step, (share, grown) in enumerate(((0.6, 0.2), (0.4, 0.7))):
        weights = np.array([weight_t(age, grown) for age in AGES])
        if step:
            maturing = stock[0] * [0, 0.2, 0.6, 1, 1, 1]
            stock += [-maturing, maturing]
        before_t = stock[1] @ weights
        half = np.exp(-share * np.array([[0.3], [mature_m]]) / 2)
        selected = np.array([np.zeros(6), np.ones(6)] if step else [trawl, trawl])
        rates.append(catches[step] / np.sum(stock * half * selected * weights) if catches[step] else 0.0)
        stock *= half**2 * (1 - rates[-1] * selected)
    return (before_t + stock[1] @ weights) / 2, rates


def simulated(b0=B0):
    stock = np.zeros((2, 6))
    for _ in range(150):
        per_recruit_t, _ = live(stock, 1, (0, 0), 0.3)
    r0 = b0 / per_recruit_t
    stock, ssb_t, rates = stock * r0, [b0], []
    for year, strength in zip(YEARS, STRENGTHS, strict=True):
        strength /= np.mean(STRENGTHS[1:10]) if 2002 <= year <= 2010 else 1
        share = ssb_t[-1] / b0
        lived = live(
            stock, r0 * strength * 3.2 * share / (0.2 + 3 * share), CATCHES[year], LATE_M if year > 2008 else 0.3
        )
        ssb_t.append(lived[0])
        rates.append(lived[1])
    return r0, ssb_t[1:], np.transpose(rates)


def row(values):
    return " ".join(f"{value:.7g}" for value in values)


ESTIMATES = {
    "parameter_transformation[size].log_parameter": math.log(B0),
    "time_varying[late_m].values{2009}": LATE_M,
    "selectivity[Trawl].a50": A50,
} | {f"process[Recruitment].recruitment_multipliers{{{year}}}": STRENGTHS[year - 2001] for year in range(2002, 2011)}


def log():
    r0, ssb_t, rates = simulated()
    fisheries = [
        f"{key}[{name}]: {row(values)}"
        for place, name in enumerate(("Spring", "Autumn"))
        for key, values in {
            "exploitation_rate": rates[place],
            "catch": [pair[place] for pair in CATCHES.values()],
            "actual_catch": [pair[place] for pair in CATCHES.values()],
        }.items()
    ]
    reports = {
        "estimate_value[values]": ["values {dataframe}", " ".join(ESTIMATES), row(ESTIMATES.values())],
        "estimation_result[result]": ["Result {string}", "Success", "Message {string}", "Convergence"],
        "derived_quantity[SSB]": [
            "SSB {list}",
            f"initialisation_phase[1]: {B0}",
            "values {vector}",
            *(row(pair) for pair in zip(YEARS, ssb_t, strict=True)),
            "{end_list}",
        ],
        "process[__Recruitment__]": [f"r0: {r0}"],
        "process[__Mortality__]": [f"year: {row(YEARS)}", *fisheries],
    }
    body = "".join(f"*{name}\n" + "\n".join(lines) + "\n*end\n\n" for name, lines in reports.items())
    return "Casal2\nCall: casal2 -e\nVersion: v24.08 (2024-08-01)\n\n" + body


FILES = {
    "estimate.log": log(),
    "config.csl2": '!include "Config\\population.csl2"\n',
    "config/Population.csl2": POPULATION,
}


def imported(folder, changes=(), **options):
    (folder / "config").mkdir(exist_ok=True)
    for name, text in (FILES | dict(changes)).items():
        if text is not None:
            (folder / name).write_bytes(text.replace("\n", "\r\n").encode())
    return mse.import_fit("casal2", folder, **options)


def test_a_model_of_two_steps_and_two_fisheries_is_reproduced(tmp_path):
    fit = imported(tmp_path)
    gaps = fit.diagnostics["largest_gap_percent"]
    assert max(gaps["of_ssb"], gaps["of_catch"]) < 0.01
    # The autumn fishery takes animals that have just matured, which one yearly transition cannot follow exactly.
    assert gaps["of_stepped_ssb"] < 0.1
    figures = fit.tables["against_source"].set_index("quantity")["gap_percent"]
    assert abs(figures["unfished_ssb_t"]) < 1
    assert abs(figures["unfished_recruits"]) < 1
    assert fit.converged
    assert [warning.key for warning in fit.warnings] == ["age.other_productivity"]
    assert fit.stock.index["value"].tolist() == [900, 800]
    assert fit.details["growth"]["mean_mm"][0] == pytest.approx(600 * (1 - math.exp(-0.48)))


def test_each_member_is_a_sample_of_the_chain_run_again(tmp_path):
    sizes = B0 * np.random.default_rng(1).lognormal(0, 0.1, 50)
    sizes[:10] = 1e6
    rows = [row([math.log(size), *list(ESTIMATES.values())[1:]]) for size in sizes]
    fit = imported(tmp_path, {"samples.1": "\n".join(["*mcmc_sample[chain]", " ".join(ESTIMATES), *rows, ""])})
    assert fit.members == 41
    for member in (1, 40):
        assert_allclose(fit.ensemble["ssb_t"][member], simulated(sizes[9 + member])[1], rtol=1e-4)
    save_fit(fit, tmp_path / "fit")
    check_operating_model({"type": "age", "fit": str(tmp_path / "fit"), "uncertainty": "calibrated"})


def test_without_a_chain_the_covariance_gives_the_members(tmp_path):
    matrix = "\n".join(row(each) for each in np.diag([0.01, *np.zeros(len(ESTIMATES) - 1)]))
    fit = imported(tmp_path, {"estimate.log": f"{log()}*covariance_matrix[c]\nc {{matrix}}\n{matrix}\n*end\n"})
    assert np.log(fit.ensemble["curve.recruits"][1:]).std() == pytest.approx(0.1, rel=1e-3)


def test_a_simplex_of_zeros_is_all_ones(tmp_path):
    simplex = "@parameter_transformation s\ntype simplex\nsum_to_one false\nparameters "
    simplex += "process[Recruitment].recruitment_multipliers{2002:2004}\n"
    names = " ".join(f"parameter_transformation[s].simplex{{{place}}}" for place in (1, 2))
    text = log().replace(" ".join(ESTIMATES), names).replace(row(ESTIMATES.values()), "0 0")
    fit = imported(tmp_path, {"estimate.log": text, "config/Population.csl2": POPULATION + simplex})
    assert fit.details["stock_recruit"]["sd"] == 0


def test_a_failed_estimation_is_flagged(tmp_path):
    assert not imported(tmp_path, {"estimate.log": log().replace("Success", "Failed")}).converged


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("config.csl2", None, "Add config.csl2 and the .csl2 files"),
        ("config/Population.csl2", None, "which is missing"),
        ("config.csl2", "!include config.csl2\n", "includes itself"),
        ("estimate.log", log()[:-30], "is cut off"),
        ("estimate.log", log().replace("v24.08", "v21.09"), "v22 or later"),
        (
            "config/Population.csl2",
            POPULATION.replace("recruitment_beverton_holt", "recruitment_x"),
            "of type recruitment_x",
        ),
        ("config/Population.csl2", POPULATION.replace("1 * 12", "1*11"), "11 values, where 12 are needed"),
        ("samples.1", "*mcmc_sample[chain]\na b\n1 2\n1", "is cut off"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused(tmp_path, name, text, message):
    with pytest.raises(mse.InputError, match=message):
        imported(tmp_path, {name: text})


def test_repeats_and_ranges_are_written_out():
    assert expanded(["0.8*2", "1990:1992,1995", "One"]) == ["0.8", "0.8", "1990", "1991", "1992", "1995", "One"]
