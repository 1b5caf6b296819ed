"""A site's contours of risk, zones, equipment and people as GeoJSON (RFC 7946), in degrees of WGS 84."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from risklib.core.errors import refuse
from risklib.core.wording import Key, msg
from risklib.documents.charts import Point
from risklib.site.arrays import Floats
from risklib.site.common import BareKey
from risklib.site.model.site_file import Site
from risklib.site.report.base_map import Feature, equipment_features, people_features
from risklib.site.report.table_parts import Json
from risklib.site.risk.breakdown import LEVELS
from risklib.site.study.study_results import Findings

# The ellipsoid's equatorial radius in metres, its flattening, and its eccentricity squared.
_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_E2 = _FLATTENING * (2 - _FLATTENING)
FURTHEST_KM = 1000


def to_degrees(points: Sequence[Point], latitude: float, longitude: float) -> Floats:
    """From (east, north) in metres to (longitude, latitude), shape (points, 2).

    A point keeps its distance and bearing from the origin, along the circle that fits the ellipsoid on that bearing.
    """
    east, north = np.asarray(points, dtype=float).T
    distance, bearing = np.hypot(east, north), np.arctan2(east, north)
    if distance.max() > FURTHEST_KM * 1000:
        message = msg("the site reaches over {limit} km from the point x = 0, y = 0", limit=FURTHEST_KM)
        raise refuse("limit", message, msg("Count x and y from a point on the site."), field="plan")
    sin, cos = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    across_meridian = _RADIUS / np.sqrt(1 - _E2 * sin**2)
    along_meridian = across_meridian * (1 - _E2) / (1 - _E2 * sin**2)
    radius = 1 / (np.cos(bearing) ** 2 / along_meridian + np.sin(bearing) ** 2 / across_meridian)
    forward, drop = radius * np.sin(distance / radius), radius * (1 - np.cos(distance / radius))
    northward = forward * np.cos(bearing)
    # From the Earth's centre, with x in the origin's meridian and z to the pole.
    x = (across_meridian - drop) * cos - northward * sin
    y = forward * np.sin(bearing)
    z = (across_meridian * (1 - _E2) - drop) * sin + northward * cos
    longitudes = (longitude + np.degrees(np.arctan2(y, x)) + 180) % 360 - 180
    return np.column_stack([longitudes, np.degrees(np.arctan2(z, (1 - _E2) * np.hypot(x, y)))])


# A reader joins points by lines that are straight in degrees, so a longer side is cut. Seven decimals are a centimetre.
_LONGEST_SIDE, _DECIMALS = 1000, 7
Run = list[list[float]]


def origin_of(site: Site, file: str = "") -> Point:
    """Latitude and longitude. Without them there are only metres, which GeoJSON cannot hold."""
    if site.plan is None or site.plan.latitude is None or site.plan.longitude is None:
        message = msg("GeoJSON is in degrees, and the site does not say where on the Earth it is")
        keys = {"latitude": Key("latitude"), "longitude": Key("longitude"), "plan": BareKey("plan", written="[plan]")}
        remedy = msg("Give {latitude} and {longitude} of the point x = 0, y = 0 under {plan}.", **keys)
        raise refuse("missing_key", message, remedy, file=file, field="plan")
    return site.plan.latitude, site.plan.longitude


def as_geojson(findings: Findings) -> Json:
    site = findings.indicators.site
    origin = origin_of(site)
    features = [
        {"type": "Feature", "properties": properties | {"made_up": site.made_up}, "geometry": geometry}
        for properties, geometry in _features(findings, origin)
    ]
    return {"type": "FeatureCollection", "name": site.name, "features": features}


def _features(findings: Findings, origin: Point) -> Iterator[tuple[Json, Json]]:
    for whole in findings.assessment.maps[:1]:
        for contour in whole.contours:
            runs = [_in_degrees([(x, y) for x, y in line], origin) for line in contour.lines]
            yield {"kind": "isoline", "risk": contour.risk}, _lines(runs)
    for reach in findings.reaches:
        for level in LEVELS:
            if radius := getattr(reach, level):
                properties = {"kind": "zone", "name": reach.source, "level": level, "radius": radius}
                yield properties, _geometry(Feature(reach.source, reach.outline(level), is_area=True), origin)
    model = findings.assessment.model
    for kind, features in (("equipment", equipment_features(model)), ("people", people_features(model.site))):
        for feature in features:
            yield {"kind": kind, "name": feature.name}, _geometry(feature, origin)


def _geometry(feature: Feature, origin: Point) -> Json:
    run = _in_degrees(feature.points, origin)
    if len(feature.points) == 1:
        return {"type": "Point", "coordinates": run[0]}
    lines = _lines([run])
    if not feature.is_area or len(lines["coordinates"]) > 1:
        return lines
    is_clockwise = sum((x2 - x) * (y2 + y) for (x, y), (x2, y2) in pairwise(feature.points)) > 0
    return {"type": "Polygon", "coordinates": [run[::-1] if is_clockwise else run]}


def _in_degrees(points: Sequence[Point], origin: Point) -> Run:
    # The corners first, so that a place which is too far away is refused before its sides are cut.
    to_degrees(points, *origin)
    dense = [points[0]]
    for start, end in pairwise(points):
        pieces = math.ceil(math.dist(start, end) / _LONGEST_SIDE)
        dense += np.linspace(start, end, pieces + 1)[1:].tolist() if pieces > 1 else [end]
    run: Run = to_degrees(dense, *origin).round(_DECIMALS).tolist()
    return run


def _lines(runs: Sequence[Run]) -> Json:
    """Cut where they cross the 180th meridian, as section 3.1.9 asks."""
    pieces = []
    for run in runs:
        pieces.append([run[0]])
        for (x, y), (x2, y2) in pairwise(run):
            if abs(x2 - x) > 180:
                edge = math.copysign(180, x)
                crossing = y + (y2 - y) * (edge - x) / (x2 + 2 * edge - x or 1)
                pieces[-1].append([edge, crossing])
                pieces.append([[-edge, crossing]])
            pieces[-1].append([x2, y2])
    return {"type": "MultiLineString", "coordinates": pieces}
