"""A chart as a picture for Word. Matplotlib only paints the laid-out shapes, in the font that it brings with it."""

import io
import logging
import warnings
from typing import Any

from risklib.documents.cells import SYMBOL
from risklib.documents.charts import Areas, Dots, Lines, Mark
from risklib.documents.layout import FONT_SIZE, Drawing, baselines

# It would tell the user, in English, that it is listing the fonts.
logging.getLogger("matplotlib").setLevel(logging.ERROR)

from matplotlib.figure import Figure  # noqa: E402
from matplotlib.patheffects import withStroke  # noqa: E402

# At this resolution a pixel of the drawing is one point.
_POINTS_AN_INCH, _SHARPNESS, _LONGEST_SIDE = 72, 2.5, 6000
# DejaVu Sans is wider than the page's fonts.
_NARROWER = 0.92


def picture(drawing: Drawing) -> bytes:
    figure = Figure((drawing.width / _POINTS_AN_INCH, drawing.height / _POINTS_AN_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
    axes.set_axis_off()
    for order, mark in enumerate(drawing.marks):
        _paint(axes, mark, order)
    sharpness = min(_SHARPNESS, _LONGEST_SIDE / max(drawing.width, drawing.height))
    buffer = io.BytesIO()
    # A letter that the font lacks is drawn as a box, which says as much as the warning would.
    with warnings.catch_warnings(action="ignore"):
        figure.savefig(buffer, format="png", dpi=_POINTS_AN_INCH * sharpness, metadata={"Software": None})
    return buffer.getvalue()


def _paint(axes: Any, mark: Mark, order: int) -> None:
    look = {"color": mark.colour, "zorder": order}
    if isinstance(mark, Lines):
        for run in mark.runs:
            axes.plot(*zip(*run, strict=True), linewidth=mark.width, linestyle="--" if mark.is_dashed else "-", **look)
    elif isinstance(mark, Areas):
        for polygon in mark.polygons:
            axes.fill(*zip(*polygon, strict=True), alpha=0.16, linewidth=0, **look)
    elif isinstance(mark, Dots):
        marker, size = {"circle": ("o", 7), "square": ("s", 6), "bar": ("|", 14)}[mark.shape]
        look |= {"markerfacecolor": "white" if mark.is_hollow else mark.colour, "markeredgewidth": 1.7}
        axes.plot(*zip(*mark.points, strict=True), linestyle="", marker=marker, markersize=size, **look)
    else:
        look |= {"fontsize": FONT_SIZE * _NARROWER, "fontweight": "bold" if mark.is_bold else "normal"}
        look |= {"ha": {"start": "left", "middle": "center", "end": "right"}[mark.align], "parse_math": False}
        halo = [withStroke(linewidth=3, foreground="white")]
        for y, line in baselines(mark):
            axes.text(mark.at[0], y, SYMBOL.sub(r"R\1", line), path_effects=halo, **look)
