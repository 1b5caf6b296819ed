"""A site's indicators as tables of text, and as an HTML report."""

from pathlib import Path

from risklib.site import drawing
from risklib.site.common import Result
from risklib.site.drawing import named
from risklib.site.frequency.branches import Branch
from risklib.site.indicators.scenarios import tree_of
from risklib.site.indicators.site_file import Site
from risklib.views.grid import Grid
from risklib.words import Words

_MOST_ROWS, _MOST_TREES = 200, 8
_INDICATORS = (
    "accident_frequency", "effect_frequency", "accidents_per_1000_km", "greatest_potential_risk", "greatest_victims",
    "mean_mass", "expected_mass", "expected_mass_per_1000_km", "mean_damage", "expected_damage",
)  # fmt: skip
_OF_GROUPS = ("individual_risk", "collective_risk", "collective_harm", "r_1", "r_10", "r_50")
_OF_SCENARIOS = ("frequency", "deaths", "victims", "escalation", "damage", "mass")


def _grid(words: Words, title: str, columns: tuple[str, ...], rows: list[list[str]], first_number: int = 1) -> Grid:
    grid = Grid(words(f"site.{title}"), [words(f"site.{column}") for column in columns], rows[:_MOST_ROWS])
    grid.numeric = tuple(range(first_number, len(columns)))
    grid.notes = [words("site.more_rows", count=len(rows) - _MOST_ROWS)] * (len(rows) > _MOST_ROWS)
    grid.notes += [words("site.note_split")] * ("victims" in columns)
    return grid


def scenario_name(row: Result, words: Words) -> str:
    return ": ".join([row["parts"][0], *(named(words, part) for part in row["parts"][1:])])


def _scenario_cells(row: Result, words: Words) -> list[str]:
    split = {key: f" ({row[f'staff_{key}']} / {row[f'public_{key}']})" for key in ("deaths", "victims") if row[key]}
    return [words.short(row[key]) + split.get(key, "").replace(" ", "\u00a0") for key in _OF_SCENARIOS]


def summary_grids(result: Result, words: Words) -> list[Grid]:
    groups = result["groups"] | {"all": result["all"]} if len(result["groups"]) > 1 else result["groups"]
    by_group = [
        [named(words, name), *(words.short(group[key]) for key in _OF_GROUPS)] for name, group in groups.items()
    ]
    indicators = [[words(f"site.{key}"), words.short(result[key])] for key in _INDICATORS if result[key] is not None]
    chosen = [
        [f"{words(f'site.{key}')}: {scenario_name(result[key], words)}", *_scenario_cells(result[key], words)]
        for key in ("worst", "most_likely")
    ]
    cautions = [Grid(words("calculator.title_cautions"), [], notes=result["cautions"])] if result["cautions"] else []
    error = words("site.note_error", error=words.short(100 * result["search_error"], 2))
    indicator_grid = _grid(words, "indicators", ("indicator", "value"), indicators)
    indicator_grid.notes.append(error)
    return [
        *cautions,
        _grid(words, "by_group", ("group", *_OF_GROUPS), by_group),
        indicator_grid,
        _grid(words, "chosen", ("scenario", *_OF_SCENARIOS), chosen),
    ]


def leak_grid(leaks: list[Result], words: Words) -> Grid:
    rows = [
        [
            leak["equipment"],
            named(words, leak["leak"]),
            leak["table"],
            words.short(leak["hole_mm"]),
            words.short(leak["frequency"]),
        ]
        for leak in leaks
    ]
    grid = _grid(words, "leaks", ("equipment", "leak", "table", "hole", "frequency"), rows, 3)
    grid.notes += list(dict.fromkeys(f"{leak['equipment']}: {leak['note']}" for leak in leaks if leak["note"]))
    return grid


def tree_grid(tree: Result, words: Words) -> Grid:
    rows = [
        [named(words, path["scenario"]), words.short(path["frequency"], 4), " → ".join(path["path"])]
        for path in tree["paths"]
    ]
    totals = [f"{named(words, name)}: {words.short(frequency, 4)}" for name, frequency in tree["scenarios"].items()]
    title = f"{tree['name']}: {words.short(tree['frequency'], 4)} {words('calculator.unit_death')}"
    headings = [words(f"site.{column}") for column in ("scenario", "frequency", "path")]
    return Grid(title, headings, rows, totals * (len(totals) < len(rows)) + tree.get("cautions", []))


def _detail_grids(result: Result, words: Words) -> list[Grid]:
    people = [
        [row["name"], *(words.short(row[key]) for key in ("count", "individual_risk", "collective_risk"))]
        for row in result["people"]
    ]
    zones = [
        [name, *(words.short(zone[key]) for key in ("lethal", "dangerous", "harmful"))]
        for name, zone in result["zones"].items()
    ]
    ranked = sorted(result["scenarios"], key=lambda row: (-row["frequency"] * row["mean_deaths"], -row["frequency"]))
    return [
        _grid(words, "by_subgroup", ("group", "count", "individual_risk", "collective_risk"), people),
        _grid(words, "zones", ("effect", "lethal", "dangerous", "harmful"), zones),
        _grid(
            words,
            "scenarios",
            ("scenario", *_OF_SCENARIOS),
            [[scenario_name(row, words), *_scenario_cells(row, words)] for row in ranked],
        ),
        leak_grid(result["leaks"], words),
    ]


def render(site: Site, result: Result, path: Path, words: Words) -> bytes:
    trees: dict[Branch, list[str]] = {}
    for rule in (rule for rule in site.leaks if not rule.harmless):
        leaks = ", ".join(named(words, leak) for leak in rule.leak)
        trees.setdefault(tree_of(rule, path, words), []).append(f"{', '.join(rule.equipment)} ({leaks})")
    f_n = {named(words, side): list(enumerate(result[side]["f_n"], 1)) for side in ("staff", "public")}
    page = drawing.TEMPLATES.get_template("site.html")
    return page.render(
        w=words,
        result=result,
        worst=scenario_name(result["worst"], words),
        summary=summary_grids(result, words),
        details=[grid for grid in _detail_grids(result, words) if grid.rows],
        map=drawing.map_picture(site, result, words),
        f_n=drawing.curve_picture({**f_n}, words),
        f_g=drawing.curve_picture({words("site.damage"): result["f_g"]}, words),
        trees=[
            ("; ".join(names), drawing.tree_picture(tree, 1.0, words))
            for tree, names in list(trees.items())[:_MOST_TREES]
        ],
    ).encode()
