import csv

import pytest

from risklib.pipeline.compute.database import lower_limit, upper_limit
from tests.support import series


def answers(shared, name):
    return list(csv.DictReader((shared / "answers" / name).read_text("utf-8").splitlines()))


def test_against_r(shared):
    cases = [row for row in answers(shared, "exact-poisson.csv") if not row["events2"]]
    assert len(cases) == 5
    for case in cases:
        limit = {"estimate": float, "ci_low": lower_limit, "ci_high": upper_limit}[case["quantity"]]
        ours = limit(float(case["events1"])) / float(case["exposure1"])
        assert ours == pytest.approx(float(case["expected"]), rel=float(case["rel_tol"]))


@pytest.mark.usefixtures("unreported")
def test_against_ukhsa_through_the_pipeline(shared, empty):
    """Each of their areas becomes a territory whose five years add up to their count."""
    cases = [row for row in answers(shared, "phe-rates.csv") if row["multiplier"] == "100"]
    assert len(cases) == 8
    empty.write("raw/catalogue.toml", "".join(f"[territories.{case['Area']}]\n" for case in cases))
    lines = []
    for case in cases:
        count, scale = int(float(case["Numerator"])), float(case["Denominator"]) / float(case["Numerator"])
        deaths = [count // 5 + (n < count % 5) for n in range(5)]
        case["workers"] = round(count * 2000 * min(scale, 2))
        rows = series("deaths", "refining", 2015, deaths) + series("workers", "refining", 2015, [case["workers"]] * 5)
        lines += [f"{case['Area']},{row}" for row in rows]
    empty.put(lines, header="territory,indicator,sector,year,value,unit,vintage,quality")
    empty.refresh()
    for case in cases:
        row = empty.window("r_ng", 2015, 2019, territory=case["Area"])
        rescale = 5 * case["workers"] / float(case["Denominator"]) / 1e4
        theirs = [float(case[name]) for name in ("value", "lower95_0cl", "upper95_0cl")]
        ours = [row[name] * rescale for name in ("ppm", "ppm_lower", "ppm_upper")]
        assert ours == pytest.approx(theirs, rel=1e-9 if case["method"] == "Exact" else 5e-4)
