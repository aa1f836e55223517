"""What all charts share: the theme, the form of their data, and the models' legend."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import lets_plot as lp
import numpy as np

from commonshock.report.charts.svg import INK, label
from commonshock.report.formats import heading
from commonshock.report.results import Record, Rows, models_in

# Tints for grids, bands and intervals. The full colours are the model catalogue's.
PALE_GREY = "#e9edf0"
PALE_BLUE = "#b8d7e9"
PALEST_BLUE = "#e8f2f8"
LONGEST_TITLE = 100

THEME = lp.theme_minimal() + lp.theme(
    text=lp.element_text(size=12.5, color=INK),
    axis_title_x=lp.element_text(size=12.5, margin=[6, 0, 0, 0]),
    axis_title_y=lp.element_text(size=12.5, margin=[0, 10, 0, 0]),
    axis_text=lp.element_text(size=12),
    legend_text=lp.element_text(size=12),
    strip_text=lp.element_text(size=13),
    legend_title="blank",
    legend_position="top",
    legend_justification=[0, 1],
    legend_box="horizontal",
    legend_box_spacing=0,
    legend_key_size=18,
    legend_key_spacing_x=6,
    legend_margin=[0, 0, 4, 0],
    panel_grid_major=lp.element_line(color=PALE_GREY, size=1),
    panel_grid_minor="blank",
    plot_margin=[2, 12, 4, 0],
)


def plot(x: str | None, y: str | None) -> Any:
    """An empty chart with these axis titles, which may hold a user's name for the currency."""
    untitled = {f"axis_title_{axis}": "blank" for axis, title in (("x", x), ("y", y)) if title is None}
    x_title, y_title = (label(title, LONGEST_TITLE) if title else " " for title in (x, y))
    return lp.ggplot() + THEME + lp.theme(**untitled) + lp.labs(x=x_title, y=y_title)


def data(rows: Rows, *kept: str, **computed: Callable[[Record], Any]) -> dict[str, Any]:
    """Columns for a layer of a chart: those named, and others that are functions of a row. None may be NULL."""
    columns = {name: [row[name] for row in rows] for name in kept}
    columns |= {name: list(map(function, rows)) for name, function in computed.items()}
    return {name: np.array(values) for name, values in columns.items()}  # Lets-Plot takes lists far more slowly


def model_legend(rows: Rows, *aesthetics: str) -> Any:
    """One legend for the models that the rows have. Each aesthetic is "fill", or a field of a model's `Look`."""
    models = models_in(rows)
    names = [model.name for model in models]
    labels = [heading(model.label) for model in models]
    scales = []
    for aesthetic in aesthetics:
        field = "color" if aesthetic == "fill" else aesthetic
        values = [getattr(model.look, field) for model in models]
        scales.append(lp.scale_manual(aesthetic, values, name="model", limits=names, labels=labels))
    first, *others = scales
    return sum(others, first)


def legend_entry(name: str, place: int) -> Any:
    """For one layer of a chart. The entries are in the order of their places."""
    return lp.layer_key(name, index=place)


@dataclass(frozen=True)
class SideBySide:
    """How the models' boxes or bars share one place on an axis of names."""

    width: float
    """Of each model's part."""
    shifts: dict[str, float]
    """From the middle of the place to that of the part, by the model's name."""


def side_by_side(rows: Rows, filled: float) -> SideBySide:
    """The rows' models take up the share `filled` of a place, in equal parts."""
    models = models_in(rows)
    width = filled / len(models)
    middle = (len(models) - 1) / 2
    return SideBySide(width, {model.name: (place - middle) * width for place, model in enumerate(models)})
