"""A version's main tables, as `run --full` prints them and a run's page in Prefect has them."""

from commonshock.report.results import Results
from commonshock.report.views import book, decisions, forecast, lines
from commonshock.report.views.key_figures import key_figures, line_figures
from commonshock.report.views.table import View

# With more lines, only the ground-up loss of each is shown, unless every layer is asked for.
MOST_LINES_WITH_LAYERS = 4


def main_tables(results: Results, *, every_layer: bool = False) -> dict[str, list[View]]:
    """By topic, the tables that have rows. The topics are the keys of Prefect's artifacts."""
    calibration = results.rows("calibration")
    ground_up_only = len(calibration) > MOST_LINES_WITH_LAYERS and not every_layer
    by_topic = {
        "calibration": [
            key_figures(line_figures(results), results.currency),
            lines.calibration(calibration, results.rows("estimates")),
            lines.backtest(results.rows("backtest_summary")),
        ],
        "layer-cvs": [lines.layer_cvs(results.rows("layer_cv"), ground_up_only=ground_up_only)],
        "forecast": forecast.brief(results),
        "portfolio": book.brief(results),
        "decisions": decisions.brief(results),
    }
    return {topic: [table for table in tables if table.rows] for topic, tables in by_topic.items()}
