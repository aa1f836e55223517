"""The paper's box plot as an image that stands alone: for a run's page in Prefect, and for the README."""

from collections.abc import Sequence

import lets_plot as lp

from commonshock.report.charts import svg
from commonshock.report.charts.line import cv_boxes
from commonshock.report.results import Results

# In pixels.
WIDTH = 860
HEIGHT_OF_A_LINE = 360
TITLED = lp.theme(plot_title=lp.element_text(size=15, margin=[0, 0, 10, 0]), plot_title_position="plot", plot_margin=12)


def main_chart(results: Results, lines: Sequence[str]) -> str | None:
    """An SVG with these lines one under another; None if none can be drawn."""
    plots = []
    for line in lines:
        boxes = cv_boxes(results.rows("layer_cv", line=line), results.currency)
        if boxes is not None:
            title = lp.ggtitle(f"{svg.label(line)}: sample CVs of simulated histories, with whiskers at p10 and p90")
            plots.append(boxes + TITLED + title)
    if not plots:
        return None
    try:
        return svg.drawn(lp.gggrid(plots, ncol=1), WIDTH, HEIGHT_OF_A_LINE * len(plots), "main")
    except svg.CannotDraw:  # the report has met the same, and said so
        return None
