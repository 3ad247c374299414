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
    "speed": Style("peak resident bits per entry", "nanoseconds", "linear", marker="o"),
    "probes": Style("mean moves per insert", "position bits per ball", "linear", marker="o"),
}
COLOURS = {"snug": "C0", "snug, batches": "C0", "snug, single calls": "C9", "boost": "C1",
           "abseil": "C2", "sparsehash": "C3", "Judy": "C4", "bound": "black"}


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
            line = ":" if series == "bound" else "" if style.marker else "-"
            axes.plot(*zip(*points), label=series, marker=style.marker, linestyle=line,
                      color=COLOURS.get(series))
        axes.set(title=title, xlabel=style.x, xscale=style.x_scale, yscale=style.y_scale)
        axes.grid(alpha=0.3)
        if style.y_scale == "linear":
            axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
        if style.x_scale == "linear":
            axes.set_xlim(0, 1.03 * axes.get_xlim()[1])
    figure.axes[0].set_ylabel(style.y)
    figure.axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    folder.mkdir(exist_ok=True)
    figure.savefig(folder / f"{section}.png", dpi=100)
