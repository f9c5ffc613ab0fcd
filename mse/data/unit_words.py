"""The words in which people write units, in English and French, and the splitting of a header into them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def _factors(names_by_factor: dict[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in names_by_factor.items() for name in names.split()}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_POUND_T = 0.00045359237

TONNES = _factors(
    {
        1.0: "t tonne tonnes mt tm metric_tons",
        1e-3: "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes",
        1e-6: "g gram grams gramme grammes",
        1e3: "kt kilotonne kilotonnes",
        1e6: "megatonne megatonnes",
        _POUND_T: "lb lbs pound pounds livre livres",
        2000 * _POUND_T: "short_tons",
        2240 * _POUND_T: "long_tons",
    }
)
HOURS = _factors({1.0: "h hr hrs hour hours heure heures", 1 / 60: "min mins minute minutes"})
MILLIMETRES = _factors(
    {
        1.0: "mm millimetre millimetres millimeter millimeters",
        10.0: "cm centimetre centimetres centimeter centimeters",
        25.4: "inch inches po pouce pouces",
    }
)
INDIVIDUALS = _factors({1.0: "n ind individuals individus"})
PERCENT = _factors({0.01: "% percent pct pourcent pourcentage percentage"})
MULTIPLIERS = _factors(
    {
        1e2: "hundred hundreds centaine centaines",
        1e3: "thousand thousands thous thou mille millier milliers",
        1e6: "million millions mio mln",
        1e9: "billion billions bn milliard milliards",
    }
)
PREFIXES = {"k": 1e3, "m": 1e6}
"""Multipliers only where a unit follows."""

DOUBTFUL_MULTIPLIERS = _words(
    "mil mill ths thsd tsd mn mld mrd mega_or_metric_t mmt tmt kmt mg gg tens dizaines dozen dozens douzaines "
    "lakh lakhs trillion trillions tenth tenths dixieme dixiemes hundredths centiemes"
)
OTHER_WEIGHTS = _words(
    "ton tons kton ktons cwt hundredweight quintal quintals quintaux oz ounces onces stones boxes boites caisses "
    "crates baskets paniers bags sacs barrels barils bushels boisseaux bu bbl pans totes"
)
NOT_WEIGHTS = _words("$ € dollars cad usd numbers individuals individus pieces n") | frozenset(PERCENT)
OTHER_EFFORTS = _words(
    "d j day days jour jours weeks semaines months tows traits hauls sets trips voyages sorties traps casiers pots "
    "hooks hamecons boats vessels bateaux navires seconds secondes"
)
OTHER_LENGTHS = _words("m metres meters um μm microns ft feet pieds")
OTHER_TIMES = _words("month months mois day days jour jours week weeks semaine semaines quarter trimestre")
SHORT = _words("g n d j m min po gg mg")
"""Units only in brackets or at the end of a header, since elsewhere they may abbreviate anything."""

PER = _words("/ per par")
PERIODS = _words("y yr year a an annee season saison month mois quarter trimestre")
EFFORTS = _words("h hr hour heure tow haul trait km km2 m2 nm nm2 nmi ha")
RATES = _words("cpue lpue pue npue wpue")
LINKS = _words("in en of de d x × * s")
DESCRIPTIONS = _words(
    "live round whole wet fresh green weight wt rw lw poids vif rond entier frais brut gross net nominal nominales "
    "total totals totale totales totaux sum somme all tous toutes and et or ou with avec without sans incl including "
    "excl excluding only the la le les des du to at by no official officiel officiels officielles reported declared "
    "declares declarees estimated estimate estimes estimees est preliminary prelim preliminaire preliminaires "
    "provisional provisoire provisoires final revised revise revises corrected corriges adjusted raised raw "
    "standardised standardized std normalise standardise annual yearly annuel annuelle annuels annuelles year annee "
    "catch catches landed landings discards discarded bycatch retained prises captures debarquements rejets effort "
    "fleet fleets flotte flottes flottille flottilles gear gears engin engins trawl trawls trawlers chalut chaluts "
    "chalutiers trap casier pot inshore offshore cotiere hauturiere commercial commerciale fishery fishing fished "
    "trawling towing peche chalutage survey releve shrimp crevette crevettes north south east west nord sud ouest "
    "areas zones spring summer fall autumn winter printemps ete automne hiver male males female females femelle "
    "femelles length longueur carapace cephalothorax cl lc lct midpoint mid centre center milieu class classes "
    "classe bin bins lower bound number numbers nombre nb count counts frequency frequence freq proportion "
    "proportions abundance abondance measured mesures sampled sample fraction mean moyenne logbook logbooks journaux "
    "dockside observer gulf golfe estuary estuaire numeric"
)
"""Words that may stand in a header's brackets without being a unit."""

AREAS = _words("area zone sfa zpc div division subarea nafo opano stratum strate fleet age")


@dataclass(frozen=True)
class Word:
    """A word, number or sign of a header, in lower case and without accents."""

    text: str
    in_brackets: bool
    capitalised: bool


_SPELLINGS = (
    (r"(?<=[a-z]{2})(?=[A-Z])", " "),
    (r"(?<![A-Za-z])Mt(?![A-Za-z])", "mega~or~metric~t"),
    (r"(?i)metric[ _.]+ton(ne)?s?|tonnes?[ _.]+metriques?", "metric~tons"),
    (r"(?i)(short|us)[ _.]+tons?(?![a-z])|tonnes?[ _.]+courtes?", "short~tons"),
    (r"(?i)(long|imperial)[ _.]+tons?(?![a-z])|tonnes?[ _.]+(longue|forte)s?", "long~tons"),
    (r"(?i)(per|pour)[ _.]cent(?![a-z])", "percent"),
    (r"(?i)(?<=[(\[_])in\.?(?=[)\]]|$)", "inches"),
    (r"(?i)(?<![a-z])([km])(lbs?|kg|tonnes)(?![a-z])", r"\1 \2"),
    (r"(?i)(?<=[a-z0-9])(kg|lbs|(?<!kilo)(?<!mega)tonnes)(?![a-z])", r" \1"),
    (r"(?i)(?<=[0-9]{2})(k?t|lb|h|[cm]m)(?![a-z])", r" \1"),
    (r"(?i)(?<=[a-z])(?=1?000|10\^)|(?<=000)(?=[a-z])|(?<=\^[0-9])(?=[a-z])|(?<=(?<![a-z])x)(?=[0-9])", " "),
    # R's read.csv and janitor leave 10.3 and 10_3 of 10^3.
    (r"(?<![0-9])10(?: ?(?:\^|\*\*) ?\+?|[._](?=[369](?![0-9])))", "10^"),
    (r"(?i)(?<![a-z0-9])(?:1e\+?0?(?=[0-9])|e(?=[369](?![0-9])))", "10^"),
    (r"(?<=0)[ ,.'’_](?=000(?![0-9]))|(?<=(?<![0-9])1)[ ,.'’_](?=000(?![0-9]))", ""),
)
_WORD = re.compile(r"10\^-?[0-9]*|[0-9]+[.,/][0-9]+|[0-9]+e[-+]?[0-9]+|(?:[^\W_]|~)+|[][(){}/%$€×*]", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[Word, ...]:
    """Split a header into words, each power of ten and each unit of two words being one."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", header[:200].replace("~", " "))
    text = "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
    text = text.replace("−", "-")
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    words = []
    depth = 0
    for found in _WORD.findall(text):
        if found in "([{":
            depth += 1
        elif found in ")]}":
            depth = max(depth - 1, 0)
        else:
            words.append(Word(found.casefold().replace("~", "_"), depth > 0, found != found.lower()))
    return tuple(words)
