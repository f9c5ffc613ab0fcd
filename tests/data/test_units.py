"""A unit is converted or refused, never passed over, and never applied twice."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError
from mse.data.units import unit_in
from tests.data.stocks import stock_of

POUND_T = 0.45359237 / 1000  # by definition

CONVERTED = {
    ("catch_t", 1): "Catch (t)|catch_t|Prises (tonnes métriques)|Landings (mt)|Landings (metric tons)|deb_tot|"
    "Catch (t/yr)|Prises (tonnes par an)|Catch (t, live weight)|Catch (live weight)|Catch (all gears)|"
    "Landings (SFA 10)|Landings (4T)|Catch SFA 10 (t)|Catch (Sept-Îles)|Pound nets (t)|Catch (1990-2023)|"
    "Catch/Prises (t)|Prises par zone (t)|catch_10_t|Catch (t)¹|catch2000|Catch (000 kg)|Catch (wet t)|Catch (DFO)|"
    "Catch (observed)|Catch (a)",
    ("catch_t", 1e3): "Catch (10^3 t)|Catch (10³ t)|Catch (10**3 t)|Catch (1e3 t)|Catch (×10³ t)|Catch ('000 t)|"
    "Catch (000s t)|Catch (000's of tonnes)|Catch (x1000 t)|Catch (t x 1 000)|Catch (1,000 t)|Catch [kt]|"
    "Prises (en milliers de tonnes)|Catch..10.3.t.|catch_000t|catch1000t|Catch (thousand tonnes)|Catch (000)|"
    "Catch (10^6 kg)|Catch, thousands of metric tons|Catch (kilotonnes)|kt_landed|Catch (million kg)",
    ("catch_t", 1e6): "Catch (million tonnes)|Catch (10⁶ t)|Catch (000 000 t)|Prises (millions de t)",
    ("catch_t", 100): "Catch (100 t)|Prises (centaines de tonnes)",
    ("catch_t", 1e-3): "Catch (kg)|CatchKg|debkg|kg_debarques|Prises (kilogrammes)|Landings 4T (kg)|"
    "Landings / Débarquements (kg)|catch_t (kg)|Catch (kg) trap|Catch (kg round weight)|Catch (kg/yr)",
    ("catch_t", 1e-6): "Catch (g)",
    ("catch_t", POUND_T): "Catch (lbs)|Catch (pounds)|Prises (livres)|Landings, lb.",
    ("catch_t", 1e3 * POUND_T): "Catch (000 lb)|Catch (klb)|Prises (milliers de livres)|Catch (1000lbs)",
    ("catch_t", 1e6 * POUND_T): "Catch (Mlb)|Catch (M lbs)|Catch (millions of pounds)",
    ("catch_t", 2000 * POUND_T): "Catch (short tons)",
    ("effort_h", 1): "Effort (h)|Effort (heures de chalutage)|hours fished|Effort (standardized)",
    ("effort_h", 1e3): "Effort (10^3 h)|Effort (milliers d'heures)|Effort (000 hours)",
    ("effort_h", 1 / 60): "Effort (min)",
    ("length_mm", 1): "LC (mm)|Length (0.5 mm classes)|Length in mm|Length (midpoint)|min_length",
    ("length_mm", 10): "Longueur (cm)|length_cm",
    ("length_mm", 25.4): "Length (in)|Longueur (pouces)",
    ("number", 1): "Number (n)|Freq (%)|Number per tow|Nombre (ind./km²)|Number > 20 mm",
    ("number", 1e6): "N (10^6)|Nombre (millions d'individus)|N (x 1 000 000)|n_e6",
    ("number", 1e9): "Nombre (milliards)|N (10⁹)",
    ("measured", 1e3): "Measured (000)",
    ("value", 1): "survey|survey_1000|Biomass (t)|CPUE (kg/h)|cpue_kg|kg per tow|redfish_kg_tow|Survey (RV Teleost)|"
    "Survey (100-1000 m)|Index (relative)|CPUE (t/1000 h)|survey_g_male|Biomass (tons)|PUE (kg h-1)|survey_g|"
    "Biomass (M+F)",
    ("value", 1e3): "Biomass (kt)|Biomasse (milliers de t)|SSB ('000 t)|Biomass >17 mm (000 t)",
    ("value", 1e-3): "Biomass (kg)",
    ("value", 1e6): "Abundance (millions)",
    ("cv", 0.01): "CV (%)|cv_pct|CV (pour cent)",
    ("cv", 1): "Biomass (kt)|CV (log scale)",
}
REFUSED = {
    "catch_t": "Catch (tons)|Catch (Mt)|Catch (cwt)|Catch (Boxes)|catch_boxes|Catch (widgets)|Catch (kg/h)|"
    "Catch (10^-3 t)|Catch (103 t)|Catch (10e3 t)|Catch (t/1000)|Catch (50 kg)|Catch (gazillion t)|Catch ($)|"
    "Catch (000 tons)|Catch (numbers)|Catch (kg, lb)|Catch (MM lbs)|Catch (000 kt)|Prises (quintaux)|Catch (%)|"
    "Catch (thousands/milliers)|catch_m_t|Catch (mil t)",
    "effort_h": "Effort (days)|effort_jours|Effort (tows)|Effort (000 traps)",
    "length_mm": "Length (0.1 mm)|Length (1/10 mm)|Longueur (dixièmes de mm)|Length (m)|Length (mm x 10)",
    "number": "Weight (kg)|Number (lakhs)|N (M)",
    "value": "Biomass (Mt)|Biomass (10^-3 t)|Biomass (000 tons)",
    "timing": "Timing (month)",
}


@pytest.mark.parametrize(("column", "factor"), CONVERTED)
def test_a_unit_gives_its_factor(column, factor):
    headers = CONVERTED[column, factor].split("|")
    assert {header: unit_in(header, column).factor for header in headers} == dict.fromkeys(
        headers, pytest.approx(factor, rel=1e-14)
    )


@pytest.mark.parametrize("column", REFUSED)
def test_an_unknown_or_ambiguous_unit_has_no_factor(column):
    assert [header for header in REFUSED[column].split("|") if unit_in(header, column).factor is not None] == []


@given(
    name=st.sampled_from(["Catch", "Débarquements", "landings"]),
    form=st.sampled_from(["{} ({}{})", "{} [{}{}]", "{} in {}{}", "{}_{}{}", "{} (en {}{})"]),
    multiplier=st.sampled_from([("", 1), ("000 ", 1e3), ("10^3 ", 1e3), ("milliers de ", 1e3), ("10⁶ ", 1e6)]),
    unit=st.sampled_from([("t", 1), ("tonnes", 1), ("kg", 1e-3), ("lb", POUND_T), ("livres", POUND_T)]),
    mapping=st.sampled_from(["", "columns", "scale"]),
)
def test_any_multiplier_of_any_unit_is_applied_once(tmp_path_factory, name, form, multiplier, unit, mapping):
    header = form.format(name, multiplier[0], unit[0])
    factor = multiplier[1] * unit[1]
    line = {"": "", "columns": f'columns.catch_t = "{header}"', "scale": f"scale.catch_t = {factor}"}[mapping]
    stock = stock_of(
        tmp_path_factory.mktemp("stock"), catch=f"year;{header}\n2020;120\n", stock=f"[files.catch]\n{line}"
    )
    assert stock.catch["catch_t"].tolist() == pytest.approx([120 * factor])


@pytest.mark.parametrize(
    ("table", "text", "mapping", "column", "values"),
    [
        ("catch", "year,Catch (tons)\n2020,5\n", "scale.catch_t = 0.9", "catch_t", [4.5]),
        ("catch", "year,Catch (kg)\n2020,5\n", "scale.catch_t = 1", "catch_t", [5]),
        ("catch", "year,catch\n,10^3 t\n2020,5\n", "", "catch_t", [5000]),
        ("catch", "year,catch\nannée,prises (kg)\n2020,5000\n", "", "catch_t", [5]),
        ("catch", "year,catch,unit\n2020,5,t\n2021,6000,kg\n", "", "catch_t", [5, 6]),
        ("catch", "year,catch (kg),unit\n2020,5000,kg\n", "", "catch_t", [5]),
        ("catch", "year,catch,unit\n2020,5,4T\n", "", "catch_t", [5]),
        ("catch", "year,Landings (pounds),Landings (tonnes)\n2020,11000,5\n", "", "catch_t", [5]),
        ("catch", "year,catch_t,Effort (days)\n2020,5,2\n", "scale.effort_h = 12", "effort_h", [24]),
        ("index", "year,Biomass (kt)\n2020,5\n", "", "value", [5000]),
        ("index", "year,Value (kt)\n2020,5\n", "scale.value = 1", "value", [5]),
        ("index", "year,series,Valeur (000 t)\n2020,a,5\n", "", "value", [5000]),
        ("index", "year,a (kt),b (kg/h)\n2020,5,7\n", 'series = ["a (kt)", "b (kg/h)"]', "value", [5000, 7]),
        ("index", "year,a,b\n,kt,kg/h\n2020,5,7\n", 'series = ["a", "b"]', "value", [5000, 7]),
        ("index", "year,series,value,unit\n2020,a,5,kt\n2020,b,7,\n", "", "value", [5000, 7]),
        ("predators", "year,Cod (000 t)\n2020,5\n", "", "value", [5000]),
        ("samples", "year,source,Nombre (milliers)\n2020,survey,5\n", "", "measured", [5000]),
        ("lengths", "year,source,CL,males (000),females (10^6)\n2020,survey,20,5,7\n", "", "number", [5e3, 7e6]),
        ("lengths", "year,source,CL,males,males (%)\n2020,survey,20,5,100\n", "", "number", [5]),
        ("lengths", "year,source,sex,1.5 cm,2 cm\n2020,survey,male,5,7\n", "", "length_mm", [15, 20]),
        ("lengths", "year,source,sex,2 cm\n2020,survey,male,5\n", "scale.length_mm = 10", "length_mm", [20]),
        ("lengths", "year,source,sex,20,21,N (%)\n2020,survey,male,5,7,100\n", "", "number", [5, 7]),
    ],
)
def test_units_in_every_table_and_place(tmp_path, table, text, mapping, column, values):
    stock = stock_of(tmp_path, **{table: text}, stock=f"[files.{table}]\n{mapping}")
    assert getattr(stock, table)[column].tolist() == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "mapping", "message"),
    [
        ("year,Catch (tons),effort\n2020,5,9\n", "", "row 1: the unit of 'Catch .tons.'.*scale = . catch_t"),
        ("year,w (cwt)\n2020,5\n", 'columns.catch_t = "w (cwt)"', "'cwt' is unknown or ambiguous"),
        ("year,d (days)\n2020,5\n", 'columns.effort_h = "d (days)"', "cannot be converted to hours"),
        ("year,catch\n,boxes\n2020,5\n", "", "'boxes' is unknown"),
        ("year,catch,unit\n2020,5,t\n2021,5,tons\n", "", "row 3: the unit 'tons'"),
        ("year,catch_t,unit\n2020,5,kg\n", "", "row 2: gives catch_t in 'kg', but the header"),
        ("year,catch,unit\n2020,5,kg\n2021,5,\n", "", "row 3: has no unit"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(tmp_path, text, mapping, message):
    with pytest.raises(InputError, match=message):
        stock_of(tmp_path, catch=text, stock=f"[files.catch]\n{mapping}")
