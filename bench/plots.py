"""Draws a section's points: lines of plot, series, x and y, separated by tabs."""
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure


class Style(NamedTuple):
    x: str
    y: str
    x_scale: str = "log"
    y_scale: str = "linear"
    marker: str = ""


STYLES = {
    "memory": Style("entries", "peak resident bits per entry"),
    "pauses": Style("entries", "longest 64 updates so far, seconds", y_scale="log"),
    "speed": Style("peak resident bits per entry", "nanoseconds", "linear", "log", "o"),
    "probes": Style("mean moves per insert", "position bits per ball", "linear", marker="o"),
}


def draw(section: str, data: Path, folder: Path) -> None:
    plots: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for line in data.read_text().splitlines():
        plot, series, x, y = line.split("\t")
        plots.setdefault(plot, {}).setdefault(series, []).append((float(x), float(y)))
    style = STYLES.get(section)
    if style is None:
        return
    figure = Figure(figsize=(max(6.5, 4.0 * len(plots)), 3.9), layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(1, len(plots), squeeze=False)[0],
                                    plots.items()):
        for series, points in lines.items():
            look = {"color": "black", "linestyle": ":"} if series == "bound" else {}
            axes.plot(*zip(*points), label=series, marker=style.marker, **look)
        axes.set(title=title, xlabel=style.x, xscale=style.x_scale, yscale=style.y_scale)
        axes.grid(alpha=0.3)
        if style.y_scale == "linear":
            axes.set_ylim(bottom=0)
    figure.axes[0].set_ylabel(style.y)
    figure.axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    folder.mkdir(exist_ok=True)
    figure.savefig(folder / f"{section}.png", dpi=100)
