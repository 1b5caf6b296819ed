"""The missing figures, a line for each series."""

from collections import defaultdict

from risklib.base.text import year_runs
from risklib.release.reader import Release
from risklib.views.grid import Grid


def gaps_grid(release: Release) -> Grid:
    years, blocked = defaultdict(list), defaultdict(set)
    for row in release.rows("gaps"):
        series = row["indicator"], row["sector"], row["territory"], row["is_estimated"]
        years[series].append(row["year"])
        blocked[series].update(row["blocks"].split(";"))
    grid = Grid(f"Missing figures (release {release.id})", ["indicator", "sector", "territory", "years", "blocks"])
    for series, found in years.items():
        blocks = "nothing: an estimate stands in" if series[3] else _short(blocked[series])
        grid.rows.append([*series[:3], year_runs(found), blocks])
    if not grid.rows:
        grid.notes.append("Nothing is missing.")
    return grid


def _short(rates: set[str]) -> str:
    """A denominator blocks a dozen causes of death; name the table once."""
    causes = {rate for rate in rates if rate.startswith("death_causes.")}
    return ", ".join(sorted(rates - causes | ({"death_causes"} if len(causes) > 2 else causes)))
