"""The names that people give to tables, columns, seasons and sources, in English and French."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Strip a name of case, accents and punctuation: `Débarquements (t)` gives `debarquements_t`."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("%", " percent "))
    return "_".join(re.findall(r"[^\W_]+", "".join(sign for sign in letters if not unicodedata.combining(sign))))


def label(text: str) -> str:
    """Give the one spelling of a name that the user chose, such as that of a series."""
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def quoted(cell: object) -> str:
    """Quote a cell for a message: short, and harmless in a terminal."""
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def _synonyms(**others: str) -> dict[str, str]:
    return {word: name for name, words in others.items() for word in (name, *words.split())}


TABLES = _synonyms(
    catch="catches landings capture captures prises debarquements",
    index="indices indexes indice",
    lengths="length longueur longueurs",
    samples="sample echantillon echantillons",
    predators="predator predateur predateurs",
)
HEADERS = _synonyms(
    year="years yr annee annees an fishing_year annee_de_peche",
    season="saison",
    catch_t="catch catches landings capture captures prise prises debarquement debarquements",
    effort_h="effort",
    series="serie",
    value="valeur",
    cv="c_v coefficient_of_variation coefficient_de_variation",
    timing="moment",
    source="",
    stage="stade sex sexe",
    length_mm="length longueur taille cl lc lct carapace_length",
    number="numbers n nb count nombre effectif effectifs",
    measured="mesure mesures mesurees nbmes nombre_mesure nombre_mesures number_measured sample_size",
)
SOURCES = _synonyms(fishery="commercial commerciale peche pecherie peche_commerciale", survey="releve releves")
SEASONS = _synonyms(spring="printemps", summer="ete", fall="autumn automne", winter="hiver")
WHOLE_YEAR = frozenset({"all", "annual", "annuel", "annuelle", "annee", "year", "yearly", "total", "toutes"})

MISSING = frozenset(
    {"", "-", "–", "—", ".", "..", "na", "<na>", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", "n/d", "#n/d"}
    | {"s.o.", "s/o"}
)
TOTALS = frozenset({"total", "totals", "totaux", "sum", "somme", "mean", "average", "moyenne", "grand"})
UNIT_HEADERS = frozenset({"unit", "units", "unite", "unites", "uom", "unit_of_measure", "unite_de_mesure"})
DISCARDS = frozenset({"discard", "discards", "discarded", "rejet", "rejets"})


def cell_text(cell: str | float) -> str:
    """Write a cell as text, a whole number without its decimals."""
    return f"{cell:g}" if isinstance(cell, float) else cell


def means_all(name: str) -> bool:
    """Tell whether the name of a fleet or an area, such as `Total` or `Tous engins`, stands for all of them."""
    words = plain(name).split("_")
    if {"other", "others", "autre", "autres"} & set(words):
        return False
    is_total = bool({"total", "totals", "totaux", "subtotal", "sum", "somme", "combined"} & set(words))
    return is_total or words[0] in ("all", "tous", "toutes", "ensemble")
