"""Draws the manual's pictures from the variables of each page's own examples.

python docs/site/pictures.py
"""

import contextlib
import doctest
import io
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib import colors
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import sparse

import resist

DOCS = Path(__file__).resolve().parents[1]


def variables(page: str) -> SimpleNamespace:
    found: dict = {}
    examples = doctest.DocTestParser().get_examples((DOCS / page).read_text(encoding="utf-8"))
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        exec("".join(example.source for example in examples), found)
    return SimpleNamespace(**found)


@contextlib.contextmanager
def picture(name: str, size: tuple[float, float], *grid: int):
    figure = Figure(figsize=size, layout="constrained")
    yield figure, figure.subplots(*grid)
    figure.savefig(DOCS / "pictures" / f"{name}.png", dpi=100)


def draw_graph(axes, points, u, v, size=5, **style):
    """`points` are complex."""
    ends = np.stack([points[u], points[v]], axis=1)
    lines = axes.add_collection(LineCollection(np.stack([ends.real, ends.imag], axis=2), **style))
    axes.scatter(points.real, points.imag, size, "0.15", linewidths=0, zorder=3)
    axes.set_aspect("equal")
    axes.set_axis_off()
    return lines


def circuits() -> None:
    with picture("circuits", (9, 2.3), 1, 3) as (_, panels):
        for axes, heights in zip(panels, ([0], [-0.4, 0.4], [-0.6, -0.2, 0.2, 0.6]), strict=True):
            count = len(heights)
            u, v = np.repeat([0, 1], count), np.tile(2 + np.arange(count), 2)
            draw_graph(axes, np.r_[-1, 1, 1j * np.array(heights)], u, v, 60, linewidths=2)
            resistance = resist.pair_resistances(resist.Graph.from_edges(u, v), 0, 1)
            axes.set(title=f"R(u, v) = {resistance:.3g}", xlim=(-1.4, 1.4), ylim=(-0.7, 0.7))
            for x, name in ((-1.2, "u"), (1.2, "v")):
                axes.text(x, 0, name, ha="center", va="center", fontsize=14)


def towns() -> None:
    page = variables("tutorial.md")
    order = np.argsort(page.leverages.data)
    u, v, values = page.u[order], page.v[order], page.leverages.data[order]
    with picture("leverages", (10, 2.7)) as (figure, axes):
        shades = colors.LinearSegmentedColormap.from_list("", ["#8fa6bf", "#f08030", "#900018"])
        style = {"array": values, "cmap": shades, "clim": (0, 1), "linewidths": 4 * values}
        figure.colorbar(draw_graph(axes, page.places, u, v, **style), label="leverage", shrink=0.9)
    drawn = {"by leverage": page.fifth, "uniformly": page.uniform}
    with picture("sparsifiers", (10, 5.6), 2) as (_, panels):
        for axes, (name, graph) in zip(panels, drawn.items(), strict=True):
            u, v = graph.labels[np.array(sparse.triu(graph.adjacency).nonzero())]
            is_road = u // 100 != v // 100
            style = {"colors": np.where(is_road, "C3", "C0"), "linewidths": 0.5 + 2 * is_road}
            draw_graph(axes, page.places, u, v, **style)
            low, high = resist.spectral_error(page.graph, graph)
            axes.set_title(f"{graph.m:,} edges drawn {name}: low {low:.2f}, high {high:.2f}")


def raster() -> None:
    page = variables("recipes/raster.md")
    with picture("raster", (10, 3.9), 1, 2) as (figure, (land, flow)):
        shades = colors.ListedColormap(["#dcebc8", "0.4"]).with_extremes(bad="#9cc7e8")
        land.imshow(page.cells, cmap=shades)
        shown = flow.imshow(page.passing, cmap="inferno", norm=colors.LogNorm(2e-3, 0.3))
        figure.colorbar(shown, shrink=0.7, extend="both")
        land.set_title("Four sites, a lake, and a highway with an underpass")
        flow.set_title("The current through each cell, from A to D")
        for name, (y, x) in page.sites.items():
            land.plot(x, y, "ko")
            land.annotate(name, (x, y), (6, 4), textcoords="offset points", fontsize=13)
        for axes in (land, flow):
            axes.set_axis_off()


def ranking() -> None:
    page = variables("recipes/ranking.md")
    with picture("ranking", (8, 4.5)) as (_, axes):
        axes.scatter(page.closeness, page.betweenness, alpha=0.7)
        for row in np.argsort(-page.betweenness)[:5]:
            point, name = (page.closeness[row], page.betweenness[row]), page.graph.labels[row]
            axes.annotate(name, point, (-7, 0), textcoords="offset points", ha="right", va="center")
        axes.set(xlabel="current-flow closeness", ylabel="current-flow betweenness")


if __name__ == "__main__":
    for draw in (circuits, towns, raster, ranking):
        draw()
