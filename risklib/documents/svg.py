"""A chart as SVG."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup, escape

from risklib.documents.cells import SYMBOL, typeset
from risklib.documents.charts import Areas, Chart, Dots, Label, Lines, Mark, Point
from risklib.documents.layout import FONT_SIZE, baselines, lay_out

WIDE = 860
_FONT = "system-ui, 'Segoe UI', Arial, sans-serif"


def inline(chart: Chart, width: float = WIDE, css_class: str = "") -> Markup:
    drawing = lay_out(chart, width)
    shapes = Markup("\n").join(shape for mark in drawing.marks for shape in _shapes(mark))
    least = f"min-width:{drawing.width * 0.75:.0f}px;" if chart.width else ""
    return Markup(
        '<svg xmlns="http://www.w3.org/2000/svg" class="{}" viewBox="0 0 {:.0f} {:.0f}" style="{}max-width:{:.0f}px" '
        'font-family="{}" font-size="{}" role="img" aria-label="{}">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n{}\n</svg>'
    ).format(
        css_class,
        drawing.width,
        drawing.height,
        least,
        drawing.width * 1.15,
        _FONT,
        FONT_SIZE,
        typeset(chart.title),
        shapes,
    )


def standalone(chart: Chart) -> bytes:
    return inline(chart).encode()


def _path(runs: Sequence[Sequence[Point]]) -> str:
    return " ".join("M" + " ".join(f"{x:g},{y:g}" for x, y in run) for run in runs if len(run))


def _shapes(mark: Mark) -> Iterator[Markup]:
    if isinstance(mark, Lines):
        line = Markup('<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}"/>')
        yield line.format(_path(mark.runs), mark.colour, mark.width, "4 4" if mark.is_dashed else "none")
    elif isinstance(mark, Areas):
        yield Markup('<path d="{}" fill="{}" opacity=".16"/>').format(_path(mark.polygons), mark.colour)
    elif isinstance(mark, Dots):
        yield from _dots(mark)
    else:
        yield from _texts(mark)


def _dots(dots: Dots) -> Iterator[Markup]:
    outline = {"circle": "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0", "square": "m-3-3h6v6h-6z", "bar": "m0-7v14"}
    for number, (x, y) in enumerate(dots.points):
        tip = Markup("<title>{}</title>").format(typeset(dots.tips[number])) if dots.tips else ""
        dot = Markup('<path d="M{:g} {:g}{}" fill="{}" stroke="{}" stroke-width="1.7">{}</path>')
        yield dot.format(x, y, outline[dots.shape], "#fff" if dots.is_hollow else dots.colour, dots.colour, tip)


def _texts(label: Label) -> Iterator[Markup]:
    text = Markup(
        '<text x="{:g}" y="{:g}" text-anchor="{}" fill="{}" font-weight="{}" stroke="#fff" stroke-width="3" '
        'paint-order="stroke">{}</text>'
    )
    for y, line in baselines(label):
        marked = Markup(SYMBOL.sub(r'R<tspan baseline-shift="sub" font-size="9">\1</tspan>', str(escape(line))))
        yield text.format(label.at[0], y, label.align, label.colour, 600 if label.is_bold else 400, marked)
