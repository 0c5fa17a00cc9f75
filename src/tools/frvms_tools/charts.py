"""The look that all figures share: a run keeps its colour throughout, and references are black or grey."""
import io
import re
import textwrap
from dataclasses import dataclass
from typing import Any

import matplotlib  # type: ignore[import]
import numpy as np
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]

from .datasets import Curve

Style = dict[str, Any]
# Okabe and Ito's colours, which stay apart for colour-blind readers, and two more.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7e3fb0", "#8c6d31")
DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1)))
MARKERS = "os^Dv"
# In inches: the figure's width, the axes' height and their margins.
WIDTH, HEIGHT, LEFT, RIGHT, BOTTOM, TOP = 6.0, 3.3, 0.85, 0.25, 0.55, 0.25
LEGEND_CHARACTERS, MOST_LEGEND_ENTRIES = 88, 40
SETTINGS = {
    "font.size": 10, "mathtext.fontset": "dejavusans", "axes.grid": True, "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6, "axes.axisbelow": True, "axes.linewidth": 0.8, "xtick.direction": "in",
    "ytick.direction": "in", "xtick.top": True, "ytick.right": True, "lines.linewidth": 1.4, "legend.fontsize": 8.5,
    "legend.frameon": False, "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False, "pdf.fonttype": 42, "svg.hashsalt": "frvms",
    "text.usetex": False, "axes.labelsize": 11.5}


def run_style(index: int) -> Style:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index // len(COLOURS) % len(DASHES)]}


def reference_style(index: int, curve: Curve, sparse: int = 0) -> Style:
    """Lines, or open symbols for a table of at most `sparse` points."""
    if len(curve.x) <= sparse:
        return {"color": "black", "linestyle": "none", "marker": MARKERS[index % len(MARKERS)], "markersize": 4,
                "markerfacecolor": "none", "markeredgewidth": 0.8, "zorder": 3}
    return {"color": ("black", "#777777")[index // len(DASHES) % 2], "linestyle": DASHES[index % len(DASHES)],
            "linewidth": 1.1, "zorder": 3}


def literal(text: str, width: int = 70) -> str:
    """Matplotlib reads dollars as mathematics, and leaves a label with a leading underscore out of the legend."""
    text = textwrap.fill(text.encode(errors="replace").decode(), width, max_lines=3).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def plain_ticks() -> Any:
    """Tick labels as plain text, which draws much faster than mathematics, and only their factor as a power of ten."""
    formatter = ticker.ScalarFormatter()
    formatter.get_offset = lambda: (rf"$\times 10^{{{formatter.orderOfMagnitude}}}$"
                                    if formatter.orderOfMagnitude else "")
    return formatter


@dataclass
class Picture:
    name: str
    caption: str
    files: dict[str, bytes]  # by format
    wide: bool


class Drawing:
    wide, dpi = False, 200

    def __init__(self, name: str, caption: str, **figure: Any) -> None:
        matplotlib.rcParams.update(SETTINGS)
        self.name, self.caption, self.figure = name, caption, Figure(**figure)

    def finish(self, formats: list[str]) -> Picture:
        files = {}
        for kind in formats:
            buffer = io.BytesIO()
            self.figure.savefig(buffer, format=kind, dpi=self.dpi)
            files[kind] = buffer.getvalue()
        return Picture(self.name, self.caption, files, self.wide)


class Sheet(Drawing):
    """Panels in rows of that height in inches. Several columns take the whole page's width."""
    dpi = 130

    def __init__(self, name: str, caption: str, rows: int, columns: int, height: float) -> None:
        self.wide = columns > 1
        super().__init__(name, caption, figsize=(WIDTH * (1 + self.wide), rows * height), layout="constrained")
        self.panels = list(self.figure.subplots(rows, columns, squeeze=False).flat)


class Chart(Drawing):
    def __init__(self, name: str, caption: str, x_label: str, y_label: str) -> None:
        super().__init__(name, caption)
        self.left, self.height = LEFT, HEIGHT
        self.axes = self.figure.add_subplot(xlabel=x_label, ylabel=y_label)
        self.axes.locator_params(steps=[1, 2, 5, 10], nbins=8)
        self.axes.xaxis.set_major_formatter(plain_ticks())
        self.axes.yaxis.set_major_formatter(plain_ticks())
        self.legend: dict[str, Any] = {}

    def add(self, curve: Curve, label: str, style: Style) -> None:
        """`label` is Matplotlib text: pass what users wrote through `literal`."""
        line, = self.axes.plot(curve.x, curve.y, **style)
        if label:
            self.legend.setdefault(label, line)

    def fit(self, curves: list[Curve], start: float, end: float) -> None:
        """Shows from `start` to `end`, as high as these curves need there."""
        values = np.concatenate([curve.y[(curve.x >= start) & (curve.x <= end)] for curve in curves] + [np.empty(0)])
        if end > start:
            self.axes.set_xlim(start, end)
        if len(values) and values.max() > values.min():
            low, high = float(values.min()), float(values.max())
            margin = 0.06 * (high - low)
            self.axes.set_ylim(0 if 0 <= low < 0.3 * high else low - margin, high + margin)

    def logarithmic_x(self) -> None:
        """Over the two or three decades of a spectrum or a wall profile, powers of ten alone are too few ticks."""
        self.axes.set_xscale("log")
        self.axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        self.axes.xaxis.set_major_formatter("{x:g}")
        self.axes.xaxis.set_minor_formatter(ticker.NullFormatter())

    def add_legend(self) -> float:
        """Below the axes, where it hides no curve. Gives its height in inches."""
        labels = list(self.legend)[:MOST_LEGEND_ENTRIES]
        if len(labels) < len(self.legend):
            self.caption += f" The legend lists the first {len(labels)} curves."
        if not labels:
            return 0
        longest = max(len(line) for label in labels for line in re.sub(r"\\[a-z]+|[${}]", "", label).split("\n"))
        legend = self.figure.legend([self.legend[label] for label in labels], labels, loc="lower center",
                                    handlelength=2.4, columnspacing=1.4, borderaxespad=0.2,
                                    ncol=max(1, min(6, LEGEND_CHARACTERS // (longest + 9))))
        return float(legend.get_window_extent(FigureCanvasAgg(self.figure).get_renderer()).height / self.figure.dpi)

    def finish(self, formats: list[str]) -> Picture:
        """Fixed margins give all figures the same axes, so that they line up on a page."""
        bottom = BOTTOM + self.add_legend()
        height = bottom + self.height + TOP
        self.figure.set_size_inches(WIDTH, height)
        self.figure.subplots_adjust(self.left / WIDTH, bottom / height, 1 - RIGHT / WIDTH, 1 - TOP / height)
        return super().finish(formats)
