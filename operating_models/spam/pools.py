"""The tables of a season, each by pool and lane. The pools are the male length classes, then the two female stages.

`EXPLOITATION` is the share caught, and `EXPLOITATION_SLOPE` its derivative in F.
"""

TABLES = 9
NUMBER, WEIGHT_T, BIOMASS_T, SELECTIVITY, MORTALITY = range(5)
SURVIVAL, EXPLOITATION, EXPLOITATION_SLOPE, SURVEYED = range(5, TABLES)
