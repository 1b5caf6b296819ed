"""Made-up figures for every indicator, and the tables worked out from them without any of risklib's code."""

import math
import random
import statistics

YEARS = range(2009, 2025)
DEATH_SECTORS = ["oil_gas_production", "refining", "petrochemical", "gas_distribution", "trunk_pipelines"]
ACCIDENT_SECTORS = ["oil_gas_production", "refining_and_supply", "gas_distribution", "trunk_pipelines"]
CAUSES = {
    "all": (1_900_000, "population"),
    "circulatory": (900_000, "population"),
    "external": (170_000, "population"),
    "infant": (11_000, "live_births"),
    "maternal": (200, "live_births"),
    "tuberculosis": (12_000, "population"),
    "suicide": (22_000, "population"),
    "homicide": (10_000, "population"),
    "transport": (24_000, "population"),
    "alcohol_poisoning": (12_000, "population"),
    "working_age_men": (350_000, "population_working_age_men"),
    "working_age_women": (90_000, "population_working_age_women"),
    "working_age_external": (110_000, "population_working_age"),
}
# Rate → its sector, and its denominator in the unit that table 2 of Order 331 names.
ACCIDENT_RATES = {
    "refining_accidents": ("refining_and_supply", lambda get: get("oil_refined") / 100),
    "production_accidents": (
        "oil_gas_production",
        lambda get: (get("oil_produced") * 1e6 * 1.43 + get("gas_produced") * 1e9 / 1000 * 1.154) / 1e9,
    ),
    "gas_distribution_accidents": ("gas_distribution", lambda get: get("gas_consumed") / 100),
    "pipeline_accidents_by_freight": ("trunk_pipelines", lambda get: get("freight_turnover") * 1e9 / 1e12),
    "pipeline_accidents_by_length": ("trunk_pipelines", lambda get: get("pipeline_length") / 100_000),
}


def figures(seed=331):
    """(indicator, sector, year) → value, in base units."""
    rng = random.Random(seed)
    counts = {("road_deaths", ""): 20_000, ("fire_deaths", ""): 9_000, ("live_births", ""): 1_700_000}
    counts |= {("population", ""): 145_000_000, ("population_working_age", ""): 84_000_000}
    counts |= {
        ("population_working_age_men", ""): 43_000_000,
        ("population_working_age_women", ""): 41_000_000,
    }
    counts |= {(f"deaths_{cause}", ""): size for cause, (size, _) in CAUSES.items()}
    counts |= {("workers", sector): 90_000 + 20_000 * n for n, sector in enumerate(DEATH_SECTORS)}
    amounts = {("oil_produced", "oil_gas_production"): 530, ("gas_produced", "oil_gas_production"): 640}
    amounts |= {("oil_refined", "refining_and_supply"): 280, ("gas_consumed", "gas_distribution"): 440}
    amounts |= {
        ("freight_turnover", "trunk_pipelines"): 2500,
        ("pipeline_length", "trunk_pipelines"): 260_000,
    }
    amounts[("cpi", "")] = 107
    data = {}
    for year in YEARS:
        data |= {(*key, year): round(size * rng.uniform(0.97, 1.03)) for key, size in counts.items()}
        data |= {(*key, year): round(size * rng.uniform(0.96, 1.04), 2) for key, size in amounts.items()}
        data |= {("deaths", sector, year): rng.randint(1, 12) for sector in DEATH_SECTORS}
        data |= {("accidents", sector, year): rng.randint(5, 20) for sector in ACCIDENT_SECTORS}
        data |= {("damage", sector, year): round(rng.uniform(100, 3000), 3) for sector in ACCIDENT_SECTORS}
    # A sector with no deaths for six years.
    return data | {("deaths", "petrochemical", year): 0 for year in range(2015, 2021)}


def as_lines(data):
    return [f"{indicator},{sector},{year},{value},,," for (indicator, sector, year), value in data.items()]


def windows():
    return [range(first, first + n) for n in range(5, 11) for first in YEARS if first + n - 1 in YEARS]


def poisson_limits(count):
    """The exact limits from their definition: the means at which each tail holds 2.5%."""

    def at_most(k, mean):
        return sum(math.exp(i * math.log(mean) - mean - math.lgamma(i + 1)) for i in range(k + 1))

    def solve(k, target):
        low, high = 1e-9, 2 * count + 20
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if at_most(k, middle) > target else (low, middle)
        return low

    return solve(count - 1, 0.975) if count else 0, solve(count, 0.025)


def trend_and_dispersion(events, exposures):
    rate = sum(events) / sum(exposures)
    steps = range(len(events))
    middle = statistics.fmean(steps, exposures)
    pairs = list(zip(steps, events, exposures, strict=True))
    slope = sum(e * (t - middle) * (y / e - rate) for t, y, e in pairs) / sum(
        e * (t - middle) ** 2 for t, _, e in pairs
    )
    return 100 * slope / rate, sum((y - rate * e) ** 2 / (rate * e) for _, y, e in pairs) / (len(events) - 1)
