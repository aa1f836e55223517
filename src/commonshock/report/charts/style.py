"""What all charts share: the theme, the models' colours, and axes that people can read."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import lets_plot as lp
import numpy as np

from commonshock.report.charts.svg import INK, label
from commonshock.report.formats import MODEL_NAMES, amount, heading
from commonshock.report.results import Record, Rows, models_in

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
ORANGE, SKY, BLUE, PURPLE, GREEN = "#e69f00", "#56b4e9", "#0072b2", "#cc79a7", "#009e73"
GREY, PALE, PALE_BLUE = "#8a96a0", "#e9edf0", "#b8d7e9"
# For each model. The shapes and dashes tell them apart in grey too, and the sizes make the shapes look alike.
LOOKS: dict[str, dict[str, Any]] = {
    "traditional": {"color": ORANGE, "shape": 17, "size": 3.6, "linetype": "dashed"},
    "frequency_contagion": {"color": SKY, "linetype": "dotdash"},
    "contagion": {"color": BLUE, "shape": 16, "size": 2.6, "linetype": "solid"},
    "contagion_uncertain": {"color": PURPLE},
    "independent": {"color": GREY, "linetype": "solid"},
    "risk_factor": {"color": GREEN, "linetype": "longdash"},
}
MONEY = "currency units"
Place = Callable[[Record], float]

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
    panel_grid_major=lp.element_line(color=PALE, size=1),
    panel_grid_minor="blank",
    plot_margin=[2, 12, 4, 0],
)


def plot(x: str | None, y: str | None) -> Any:
    """An empty chart with these axis titles."""
    untitled = {f"axis_title_{axis}": "blank" for axis, title in (("x", x), ("y", y)) if title is None}
    return lp.ggplot() + THEME + lp.theme(**untitled) + lp.labs(x=x or " ", y=y or " ")


def data(rows: Rows, *kept: str, **computed: Callable[[Record], Any]) -> dict[str, Any]:
    """Columns for a layer of a chart: those named, and others that are functions of a row. None may be NULL."""
    columns = {name: [row[name] for row in rows] for name in kept}
    columns |= {name: list(map(of, rows)) for name, of in computed.items()}
    return {name: np.array(values) for name, values in columns.items()}  # Lets-Plot takes lists far more slowly


def by_model(rows: Rows, *aesthetics: str) -> Any:
    """One legend for the models that the rows have, each in its own colour, shape or dash."""
    models = models_in(rows)
    legend = {"name": "model", "limits": models, "labels": [heading(MODEL_NAMES[model]) for model in models]}
    scales = [
        lp.scale_manual(each, [LOOKS[model]["color" if each == "fill" else each] for model in models], **legend)
        for each in aesthetics
    ]
    return sum(scales[1:], scales[0])


def key(name: str, place: int, **look: Any) -> Any:
    """A layer's entry in the legend."""
    return lp.layer_key(name, index=place, **look)


def amount_axis(axis: str, values: Iterable[float], *, with_zero: bool = True) -> Any:
    known = list(values)
    known += [0.0] * (with_zero or max(known) - min(known) <= 1e-6 * abs(known[0]))
    low, high = min(known), max(known)
    rough = (high - low) / 5 or 1.0
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= rough * 0.8)
    breaks = [step * place for place in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return _scale(
        axis,
        breaks=breaks,
        labels=[amount(each, exact=True) for each in breaks],
        limits=[low, high if high > low else 1],
    )


def log_axis(
    axis: str, values: Iterable[float], show: Callable[[float], str] | None = None, breaks: Sequence[float] = ()
) -> Any:
    """Over positive values, which are amounts unless `show` formats them otherwise."""
    least, most = min(known := list(values)), max(known)
    margin = max((most / least) ** 0.04, 1.01)  # Lets-Plot's own is not taken in logs
    low, high = least / margin, most * margin
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    breaks = [each for each in breaks if low <= each <= high]
    for factors in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), [tenths / 10 for tenths in range(10, 100)]):
        if len(breaks) < 3:
            breaks = [each for power in powers for f in factors if low <= (each := f * 10.0**power) <= high]
    breaks = thinned(breaks, 7)
    labels = [show(each) if show else amount(each, exact=True) for each in breaks]
    return _scale(axis, trans="log10", breaks=breaks, labels=labels, limits=[low, high], expand=[0, 0])


def year_axis(years: Sequence[int]) -> Any:
    first, last = min(years), max(years)
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 1000, 10_000) if (last - first) / step < 8)
    return lp.scale_x_continuous(breaks=[y for y in range(first, last + 1) if y % step == 0], format="d")


def names_axis(axis: str, names: Sequence[str]) -> Any:
    """For users' names, which the data gives by their places. Down the side, the first is on top."""
    return _scale(
        axis,
        breaks=list(range(len(names))),
        labels=list(map(label, names)),
        limits=[-0.6, len(names) - 0.4],
        expand=[0, 0],
        trans="reverse" if axis == "y" else None,
    ) + lp.theme(**{f"panel_grid_major_{axis}": "blank", f"axis_ticks_{axis}": "blank"})


def place_of(column: str, names: Sequence[object], shift: Place = lambda row: 0) -> Place:
    """A function that gives a row's place on a `names_axis`."""
    places = {name: place for place, name in enumerate(names)}

    def place(row: Record) -> float:
        return places[row[column]] + shift(row)

    return place


def side_by_side(rows: Rows, room: float) -> tuple[Place, float]:
    """A shift for each row by its model, so that the models fill `room` of one place; and the room of each."""
    models = models_in(rows)
    step = room / len(models)
    return lambda row: (models.index(row["model"]) - (len(models) - 1) / 2) * step, step


def thinned(items: Sequence[Any], most: int) -> list[Any]:
    return list(items[:: math.ceil(len(items) / most) or 1])


def _scale(axis: str, **options: Any) -> Any:
    return (lp.scale_x_continuous if axis == "x" else lp.scale_y_continuous)(**options)
