"""A small Report.sso of our own making, from a two-sex stock that is simulated here season by season."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

YEARS = range(2001, 2013)
AGES = np.arange(7)
R0, STEEPNESS = 5000.0, 0.75
MORTALITY = np.array([[0.3], [0.4]]) * np.ones(len(AGES))
WEIGHT = np.array([[1.0], [0.8]]) * 0.2 * (AGES + 0.5) ** 1.5
FECUNDITY = WEIGHT[0] * np.clip((AGES - 1) / 3, 0, 1)
SELECTIVITY = np.array([np.clip(AGES / 3, 0, 1), np.clip((AGES - 2) / 2, 0, 1), np.clip(AGES / 2, 0, 1)])
NAMES = ("Trawl", "Lines", "Autumn_Survey")


def text(*values):
    return " ".join(f"{value:.6g}" if isinstance(value, float) else str(value) for value in values)


@dataclass
class Stock:
    """`kept` is the trawl's retention at age, and half of its discards die."""

    seasons: int = 1
    spawn_month: float = 1.0
    kept: tuple = (1, 1, 1, 1, 1, 1, 1)
    is_old_layout: bool = False
    takes_fractions: bool = False
    first_age: int = 0

    def __post_init__(self):
        self.duration = 1 / self.seasons
        self.spawn_season, into = divmod((self.spawn_month - 1) / 12, self.duration)
        self.into_season = into
        self.retention = np.array([self.kept, np.ones(len(AGES))], dtype=float)
        self.dying = self.retention + (1 - self.retention) / 2

    def seasons_of(self, numbers, f):
        """Each season's first numbers, and the animals that each fleet catches in it, kept or not."""
        caught_rate = f[:, None, None] * SELECTIVITY[:2, None]
        z = MORTALITY + np.sum(caught_rate * self.dying[:, None], axis=0)
        lived = []
        for _ in range(self.seasons):
            if self.takes_fractions:
                lived.append((numbers, caught_rate * numbers * np.exp(-MORTALITY / 2)))
                numbers = numbers * np.exp(-MORTALITY) * (1 - caught_rate.sum(axis=0))
                z = MORTALITY
            else:
                lived.append((numbers, caught_rate * numbers * -np.expm1(-z * self.duration) / z))
                numbers = numbers * np.exp(-z * self.duration)
        spawners = lived[int(self.spawn_season)][0] * np.exp(-z * self.into_season)
        older = np.column_stack([np.zeros(2), numbers[:, :-1]])
        older[:, -1] += numbers[:, -1]
        return lived, float(spawners[0] @ FECUNDITY), older, z

    def landings(self, caught):
        return np.sum(caught * self.retention[:, None] * WEIGHT, axis=(1, 2))

    def per_recruit(self, f):
        numbers = np.zeros(MORTALITY.shape)
        for _ in range(90):
            numbers[:, self.first_age] = 0.5
            lived, ssb, numbers, _ = self.seasons_of(numbers, f)
        return ssb, sum(self.landings(caught).sum() for _, caught in lived), numbers

    def report(self):
        per_recruit, _, survivors = self.per_recruit(np.zeros(2))
        virgin, numbers = R0 * per_recruit, R0 * survivors
        rows = {
            name: [] for name in ("series", "recruits", "numbers", "biomass", "catch", "discards", "index", "derived")
        }
        deviations = np.random.default_rng(1).normal(0, 0.4, len(YEARS) + 1)
        recruits = R0
        for year, deviation in zip(range(YEARS.start, YEARS.stop + 1), deviations, strict=True):
            era, f = "TIME" if year in YEARS else "FORE", np.array([0.02, 0.01]) * (year - 2001)
            ssb = self.seasons_of(numbers, f)[1]
            expected = 4 * STEEPNESS * R0 * ssb / (virgin * (1 - STEEPNESS) + ssb * (5 * STEEPNESS - 1))
            last_recruits, recruits = recruits, float(expected * np.exp(deviation))
            numbers[:, self.first_age] = (last_recruits if self.first_age else recruits) / 2
            lived, ssb, numbers, z = self.seasons_of(numbers, f)
            rows["recruits"].append(text(year, ssb, recruits, float(deviation), "Main"))
            rows["derived"] += [text(f"SSB_{year}", ssb, 0.15 * ssb), text(f"Recr_{year}", recruits, 0.3 * recruits)]
            for season, (start, caught) in enumerate(lived, 1):
                spawners = ssb if season == self.spawn_season + 1 else "_"
                rows["series"].append(text(1, year, era, season, spawners, *self.landings(caught)))
                for sex in (1, 2):
                    place = (1, sex, sex, year, season, "B", era)
                    rows["numbers"].append(text(*place, *start[sex - 1]))
                    rows["biomass"].append(text(*place, *(start * WEIGHT)[sex - 1]))
                    for fleet in (1, 2):
                        own, tail = caught[fleet - 1, sex - 1], (sex, year, season, era)
                        kinds = {
                            "dead": own * self.dying[fleet - 1],
                            "sel": own,
                            "ret": own * self.retention[fleet - 1],
                        }
                        rows["catch"].append(text(1, fleet, "dead", *tail, *kinds["dead"]))
                        if fleet == 1 and min(self.kept) < 1:
                            rows["discards"] += [text(1, fleet, kind, *tail, *each) for kind, each in kinds.items()]
            if year in YEARS:
                surveyed = float(np.sum(lived[-1][0] * np.exp(-z * self.duration / 2) * SELECTIVITY[2] * WEIGHT))
                rows["index"].append(
                    text(3, year, self.seasons, f"{year + 1 - self.duration / 2:.4f}", 0.4 * surveyed, 0.2, 1)
                )
        return self.layout(rows, virgin)

    def benchmarks(self, virgin):
        def settled(f):
            ssb, landed, _ = self.per_recruit(f * np.array([2.0, 1.0]))
            recruits = (4 * STEEPNESS * R0 * ssb - virgin * (1 - STEEPNESS)) / (ssb * (5 * STEEPNESS - 1))
            return float(recruits * landed), float(recruits * ssb), float(f)

        return settled(minimize_scalar(lambda f: -settled(f)[0], bounds=(0.01, 0.33), method="bounded").x)

    def layout(self, rows, virgin):
        msy, ssb_msy, f_msy = self.benchmarks(virgin)
        ages, seasons = text(*AGES), range(1, self.seasons + 1)
        selex, mortality = [], []
        for year in (YEARS.start - 3, *YEARS, YEARS.stop):
            selex.append(text("Fecund NA", year, 1, 1, 1, "x", *FECUNDITY))
            for season, sex in ((season, sex) for season in seasons for sex in (1, 2)):
                mortality.append(text(1, sex, sex, year, season, "B TIME", *MORTALITY[sex - 1]))
                for fleet in (1, 2, 3):
                    place = (fleet, year, season, sex, sex, "x")
                    selex += [text("Asel2", *place, *SELECTIVITY[fleet - 1]), text("bodywt", *place, *WEIGHT[sex - 1])]
                    if fleet < 3 and year not in YEARS:
                        selex.append(text("F", *place, *(f_msy * (3 - fleet) * SELECTIVITY[fleet - 1])))
        by_age = f"Area Sex Morph Yr Seas Beg/Mid Era {ages}"
        caught = f"Area Fleet Type Morph Yr Seas Era {ages}"
        natural, curve = [by_age, *mortality], ["", "3 # SR_Function"]
        if self.is_old_layout:
            undated = [text(1, sex, 1, season, *MORTALITY[sex - 1]) for sex in (1, 2) for season in seasons]
            natural, curve = [f"Bio_Pattern Sex Settlement Seas {ages}", *undated], ["Function: 3"]
        tables = {
            "DEFINITIONS": [
                "",
                text("Season_Durations:", *(self.duration for _ in seasons)),
                f"Spawn_month: {self.spawn_month}\nSpawn_seas: {int(self.spawn_season) + 1}",
                f"N_areas: 1\nMax_age: {AGES[-1]}",
                f"Start_year: {YEARS[0]}\nEnd_year: {YEARS[-1]}\nRetro_year: {YEARS[-1]}\nEmpirical_wt_at_age(0,1): 0",
                "Fleet fleet_type timing area survey_units Fleet_name",
                *(text(place, 3 if place == 3 else 1, 1, 1, 1, name) for place, name in enumerate(NAMES, 1)),
            ],
            "PARAMETERS": [
                "",
                "Num Label Value Parm_StDev",
                text(1, "SR_LN(R0)", float(np.log(R0)), 0.1),
                text(2, "SR_BH_steep", STEEPNESS, "_"),
                "3 SR_sigmaR 0.4 _",
            ],
            "DERIVED_QUANTITIES": [
                "",
                "Label Value StdDev",
                *(text(label, value, 0.1 * value) for label, value in (("SSB_Virgin", virgin), ("Recr_Virgin", R0))),
                *rows["derived"],
                text("SSB_MSY", ssb_msy, 0),
                text("Ret_Catch_MSY", msy, 0),
            ],
            "RECRUITMENT_DIST": ["", "Settle# Settle_Month Seas Age", f"1 1 1 {self.first_age}"],
            "MORPH_INDEXING": ["", "Index GP Sex", "1 1 1", "2 1 2"],
            "TIME_SERIES": [
                "Pope's_approx" if self.takes_fractions else "Continuous_F",
                "Area Yr Era Seas SpawnBio retain(B):_1 retain(B):_2",
                *rows["series"],
            ],
            "SPAWN_RECRUIT": [
                *curve,
                "Yr SpawnBio pred_recr dev era",
                text("Virg", virgin, R0, "_ Virg"),
                *rows["recruits"],
            ],
            "INDEX_2": ["", "Fleet Yr Seas Time Obs SE Use", *rows["index"]],
            "AGE_SELEX": ["", f"Factor Fleet Yr Seas Sex Morph Label {ages}", *selex],
            "NUMBERS_AT_AGE": ["", by_age, *rows["numbers"]],
            "BIOMASS_AT_AGE": ["", by_age, *rows["biomass"]],
            "CATCH_AT_AGE": ["", caught, *rows["catch"]],
            "DISCARD_AT_AGE": ["", caught, *rows["discards"]],
            "Natural_Mortality": ["", *natural],
        }
        suffix = "" if self.is_old_layout else " report:1"
        head = "#V3.30.22.00;_safe\n\nConvergence_Level: 2e-05 is_final_gradient\n\nY NUMBERS_AT_AGE report:35\n\n"
        return head + "".join(f"{name}{suffix} " + "\n".join(lines) + "\n\n" for name, lines in tables.items())
