"""The look that all plots and maps share. The colours are Okabe and Ito's, for all eyes."""

import io
import re
import warnings
from importlib import import_module
from typing import Any

from daq.reports.document import Figure

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
YELLOW = "#f0e442"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PINK = "#cc79a7"
GREY = "#c8ccd0"
INK = "#1c2430"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, INK)

WIDE_IN = 7.2
NARROW_IN = 3.8

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names come from devices and users, and may hold a $
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # the reader's browser has more scripts than our fonts do
    "svg.hashsalt": "daq",
    "savefig.dpi": 200,
    "figure.constrained_layout.use": True,
    "axes.prop_cycle": f"cycler('color', {list(SERIES)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "grid.color": "#e4e7ea",
    "lines.linewidth": 1.1,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "date.converter": "concise",
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def prepare() -> None:
    """Load matplotlib once, and not in each process that draws. It takes longer than a figure."""
    for module in ("figure", "style", "backends.backend_svg"):
        import_module(f"matplotlib.{module}")


def svg(figure: Figure, width_in: float) -> bytes:
    """The figure, drawn. Give a layer of many thousand marks `rasterized=True`."""
    import matplotlib.figure
    import matplotlib.style
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    out = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        height_in = min(figure.height_in, 1.3 * width_in)
        canvas = matplotlib.figure.Figure(figsize=(width_in, height_in))
        FigureCanvasSVG(canvas)
        figure.draw(canvas)
        if engine := canvas.get_layout_engine():  # left to savefig, it is all done twice
            engine.execute(canvas)
            canvas.set_layout_engine("none")
        canvas.savefig(out, format="svg", metadata={"Date": None, "Creator": None})
    return _NOT_IN_XML.sub("\ufffd", out.getvalue()).encode(errors="replace")


def legend(canvas: Any, handles: Any = None) -> None:
    """Under the plots, in as many columns as fit. Unlike matplotlib's, it keeps `_names`."""
    if handles is None:
        found = (axes.get_legend_handles_labels()[0] for axes in canvas.axes)
        handles = list({each.get_label(): each for some in found for each in some}.values())
    if not handles:
        return
    labels = [handle.get_label() for handle in handles]
    column_in = 0.5 + 0.062 * max(map(len, labels))
    columns = max(1, int(canvas.get_figwidth() / column_in))
    key = canvas.legend(handles, ["x"] * len(labels), loc="outside lower center", ncols=columns)
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set_text(label)
