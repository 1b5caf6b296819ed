"""A site's plan under its maps, the labels on them, and GeoJSON. Every site here is made up."""

import io
import json
import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
import tomli_w
from PIL import Image
from scipy.integrate import solve_ivp

from risklib.core.errors import RisklibError
from risklib.documents import drawing, png
from risklib.documents.charts import Areas, Axis, Chart, Label, Lines
from risklib.documents.drawing import lay_out
from risklib.site.model.surroundings import Plan
from risklib.site.reading import read_site
from risklib.site.report import maps
from risklib.site.report.base_map import background
from risklib.site.report.geojson import to_degrees
from risklib.site.study import plan_picture
from risklib.site.study.study_results import findings_of
from tests.site.risk.test_breakdown import EXAMPLE, SITE, assert_adds_up
from tests.support import cli

EDGES = {"left": -100, "right": 100, "bottom": 0, "top": 100}
# The same picture, lying on its side: its top left corner is at the bottom left.
TURNED = {"column1": 0, "row1": 0, "x1": 0, "y1": 0, "column2": 200, "row2": 100, "x2": 100, "y2": 200}


@pytest.mark.parametrize(
    ("placing", "format", "red", "blue"), [(EDGES, "PNG", (10, 75), (75, 75)), (TURNED, "JPEG", (25, 90), (75, 90))]
)
def test_the_plan_lies_where_it_is_placed(tmp_path, placing, format, red, blue):
    image = Image.new("RGB", (200, 100), "blue")
    image.paste("red", (0, 0, 150, 50))
    image.save(tmp_path / "plan", format)
    marks = background(Plan(picture="plan", **placing), tmp_path / "site.toml")
    chart = Chart("", Axis(0, 100), Axis(0, 100), marks, height="to scale")
    laid = lay_out(chart, 200)
    (left, top), (right, _) = laid.marks[0].top_left, laid.marks[0].top_right
    painted = Image.open(io.BytesIO(png.picture(laid))).convert("RGB")
    zoom, metre = painted.width / laid.width, (right - left) / 100
    for (x, y), channel in ((red, 0), (blue, 2)):
        assert np.argmax(painted.getpixel((zoom * (left + x * metre), zoom * (top + (100 - y) * metre)))) == channel
    assert "data:image/jpeg;base64," in drawing.inline_svg(chart)


def test_a_bad_plan_is_refused(tmp_path, monkeypatch):
    whole = (EXAMPLE.parent / "plan.png").read_bytes()

    def fault(data, **placing):
        (tmp_path / "plan.png").write_bytes(data)
        with pytest.raises(RisklibError) as error:
            background(Plan(picture="plan.png", **placing), tmp_path / "site.toml")
        return error.value.problems[0].type

    assert {fault(data, **EDGES) for data in (b"", b"%PDF-1.7", whole[: len(whole) // 2])} == {"damaged_file"}
    assert fault(whole, **TURNED | {"row2": 9000}) == "bad_value"
    monkeypatch.setattr(plan_picture, "MAX_PIXELS", 1000)
    assert fault(whole, **EDGES) == "limit"
    for keys in ({}, EDGES | TURNED, EDGES | {"top": -1}, TURNED | {"x2": 0, "y2": 0}, EDGES | {"latitude": 50}):
        with pytest.raises(ValueError, match="validation error"):
            Plan(picture="plan.png", **keys)


def test_each_isoline_of_the_example_has_its_label_on_it_and_none_overlap():
    from risklib.site.report.indicators import as_json

    findings = findings_of(read_site(EXAMPLE), EXAMPLE)
    assert_adds_up(as_json(findings))
    marks = lay_out(next(maps.potential_risk_maps(findings)), 720).marks
    isolines = [mark for mark in marks if isinstance(mark, Lines) and mark.name and len(mark.runs[0]) > 2]
    assert len(isolines) == 6
    for line in isolines:
        places = {mark.at for mark in marks if isinstance(mark, Label) and mark.is_bold and mark.text == line.name}
        assert places
        assert places <= {point for run in line.runs for point in run}
    plates = [mark.polygons[0][::2] for mark in marks if isinstance(mark, Areas) and mark.opacity > 0.5]
    for (low, high), (other_low, other_high) in combinations(plates, 2):
        assert any(high[axis] <= other_low[axis] or other_high[axis] <= low[axis] for axis in (0, 1))


def by_integration(east, north, latitude, longitude):
    """The differential equations of a geodesic on WGS 84."""
    a, e2 = 6378137, 0.00669437999014

    def slope(_, state):
        phi, _, bearing = state
        w = math.sqrt(1 - e2 * math.sin(phi) ** 2)
        eastward = math.sin(bearing) * w / a
        return math.cos(bearing) * w**3 / (a * (1 - e2)), eastward / math.cos(phi), eastward * math.tan(phi)

    start = math.radians(latitude), math.radians(longitude), math.atan2(east, north)
    phi, lam, _ = solve_ivp(slope, (0, math.hypot(east, north)), start, rtol=1e-12, atol=1e-14).y[:, -1]
    return (math.degrees(lam) + 180) % 360 - 180, math.degrees(phi)


@pytest.mark.parametrize(("metres", "error"), [(100, 0.001), (50_000, 0.01), (1_000_000, 50)])
def test_degrees_agree_with_a_geodesic(metres, error):
    draw = random.Random(metres).uniform
    for _ in range(10):
        bearing, origin = draw(0, 7), (draw(-75, 75), draw(-180, 180))
        point = 0.999 * metres * math.sin(bearing), 0.999 * metres * math.cos(bearing)
        assert to_degrees([point], *origin)[0] == pytest.approx(by_integration(*point, *origin), abs=error / 111_000)


def exported(tmp_path, **changes):
    (tmp_path / "site.toml").write_text(tomli_w.dumps(SITE | changes), "utf-8")
    return cli("site", "assess", tmp_path / "site.toml", "--geojson", tmp_path / "site.geojson")


def test_geojson(tmp_path):
    exported(tmp_path, plan={"latitude": "55,5", "longitude": 37}).ok()
    features = json.loads((tmp_path / "site.geojson").read_bytes())["features"]
    assert {own["properties"]["kind"] for own in features} == {"isoline", "zone", "equipment", "people"}
    house = next(own["geometry"] for own in features if own["properties"].get("name") == "house")
    assert house["coordinates"] == pytest.approx(by_integration(100, 0, 55.5, 37), abs=1e-7)
    (ring,) = next(own["geometry"]["coordinates"] for own in features if own["properties"]["kind"] == "zone")
    assert ring[0] == ring[-1]
    assert sum((x2 - x) * (y2 + y) for (x, y), (x2, y2) in pairwise(ring)) < 0
    assert max(y for _, y in ring) == pytest.approx(by_integration(0, 50, 55.5, 37)[1], abs=1e-6)


def test_geojson_is_cut_at_the_180th_meridian(tmp_path):
    exported(tmp_path, plan={"latitude": 66, "longitude": 180}).ok()
    shapes = [own["geometry"] for own in json.loads((tmp_path / "site.geojson").read_bytes())["features"]]
    runs = [run for shape in shapes if shape["type"] != "Point" for run in shape["coordinates"]]
    assert {round(run[0][0]) for run in runs} == {-180, 180}
    assert all(abs(x2 - x) < 1 for run in runs for (x, _), (x2, _) in pairwise(run))


def test_metres_never_pass_for_degrees(tmp_path):
    exported(tmp_path).fails("latitude")
    far = [own | {"y": 6_200_000} for own in SITE["scenarios"]]
    exported(tmp_path, plan={"latitude": 55, "longitude": 37}, scenarios=far).fails("1000 km")
    assert not (tmp_path / "site.geojson").exists()
