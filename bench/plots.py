"""Draws a section's points: lines of plot, series, x and y, separated by tabs.

Each plot's title says its point. snug is in colour, its peers are grey, and every series is named
where it stands.
"""
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

Points = list[tuple[float, float]]


class Style(NamedTuple):
    title: str
    x: str
    y: str
    lines: bool = True
    y_scale: str = "linear"


STYLES = {
    "memory": Style("snug stays just above the least memory that any table could take",
                    "entries", "peak resident bits per entry"),
    "pauses": Style("Tables that rehash stop for ever longer; snug does not",
                    "entries", "longest 64 updates so far", y_scale="log"),
    "speed": Style("Time against memory: snug takes far less memory than a Swiss table",
                   "peak resident bits per entry", "nanoseconds", lines=False),
    "probes": Style("Each kick shortens the position that must be stored",
                    "mean moves per insert", "position bits per ball", lines=False),
}
OURS, FAST = "#0b62d6", "#d1600b"
GREYS = {"boost": "#555555", "abseil": "#b0b0b0", "sparsehash": "#8a7f70", "Judy": "#70858a"}


def is_ours(series: str) -> bool:
    return series.startswith("snug") or series.endswith("-kick tree")


def colour_of(series: str) -> str:
    if series.startswith("snug fast"):
        return FAST
    return OURS if is_ours(series) else "black" if series == "bound" else GREYS.get(series, "grey")


def name_series(axes: Axes, ends: dict[str, tuple[float, float]]) -> None:
    """Beside each one's last point, moved up or down as little as keeps the names apart."""
    height, width = 15, 120  # of a name, in pixels
    pixels = {series: axes.transData.transform(end) for series, end in ends.items()}
    heights = {series: y for series, (_, y) in pixels.items()}
    order = sorted(heights, key=heights.__getitem__)
    for _ in range(50):
        for i, low in enumerate(order):
            for high in order[i + 1:]:
                overlap = height - (heights[high] - heights[low])
                if overlap > 0 and abs(pixels[low][0] - pixels[high][0]) < width:
                    heights[low] -= overlap / 2
                    heights[high] += overlap / 2
    for series, end in ends.items():
        axes.annotate("the bound" if series == "bound" else series, end, va="center",
                      xytext=(8, heights[series] - pixels[series][1]), textcoords="offset pixels",
                      color=colour_of(series), weight="bold" if is_ours(series) else "normal")


def draw_series(axes: Axes, style: Style, plot: dict[str, Points]) -> None:
    for series, points in plot.items():
        axes.plot(*zip(*points), color=colour_of(series), zorder=3 if is_ours(series) else 2,
                  marker="" if style.lines else "o", linewidth=2.6 if is_ours(series) else 1.1,
                  linestyle="--" if series == "bound" else "-")
    if "bound" in plot:
        axes.fill_between(*zip(*plot["bound"]), color="#ececec")
        axes.text(0.5, 0.012, "impossible", transform=axes.transAxes, ha="center", color="#777777")
    axes.set(xlabel=style.x, xscale="log" if style.lines else "linear", yscale=style.y_scale)
    axes.spines[["top", "right"]].set_visible(False)
    if style.lines:
        axes.margins(x=0)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(0, 1.2 * axes.get_xlim()[1])
    if style.y_scale == "linear":
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
    else:
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda y, _: f"{y:g} s" if y >= 1 else f"{y * 1000:g} ms"))


def draw(section: str, data: Path, folder: Path) -> None:
    style = STYLES.get(section)
    if style is None:
        return
    plots: dict[str, dict[str, Points]] = {}
    for line in data.read_text().splitlines():
        plot, series, x, y = line.split("\t")
        plots.setdefault(plot, {}).setdefault(series, []).append((float(x), float(y)))
    width = max(7.0, 4.2 * len(plots))
    figure = Figure(figsize=(width, 4.2), dpi=100)
    figure.subplots_adjust(0.85 / width, 0.12, 1 - 1.0 / width, 0.83, wspace=0.5)
    figure.suptitle(style.title, weight="bold")
    for axes, (title, lines) in zip(figure.subplots(1, len(plots), squeeze=False)[0],
                                    plots.items()):
        axes.set_title(title, fontsize=11)
        draw_series(axes, style, lines)
        name_series(axes, {series: points[-1] for series, points in lines.items()})
    figure.axes[0].set_ylabel(style.y)
    folder.mkdir(exist_ok=True)
    figure.savefig(folder / f"{section}.png")
