"""`export`: a version's simulated years. They are not stored, so they are drawn again, and checked against it."""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commonshock.commands.outputs import chosen_version, output_file
from commonshock.errors import CommonshockError, ConfigError
from commonshock.flows.replay import replayed_plan, software_since
from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.treaties.programme import TreatyAccumulator
from commonshock.model_catalogue import CONTAGION, RISK_FACTOR, Model
from commonshock.names import listed, suggestion
from commonshock.report.formats import printable
from commonshock.report.results import Results, models_in
from commonshock.report.views.headline import Headline
from commonshock.report.writers import csv_cell
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace
from commonshock.store.year_files import FORMATS, YearFile
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.portfolio.simulate import simulate_model
from commonshock.tasks.runtime.results import StageResult

# The tables that the years must give again, each with the columns that say which figure a row has.
CHECKED = {"risk_measures": ("scope", "layer", "measure", "level"), "treaty_results": ("treaty", "metric", "level")}
# Relative. Another processor rounds a fit differently, by about a hundredth of this.
TOLERANCE = 1e-6


class _Exporter:
    """Writes each line's layers as they come, and the treaties once all lines are in."""

    def __init__(self, plan: PortfolioPlan, file: YearFile, is_csv: bool) -> None:
        self._plan = plan
        self._file = file
        self._as_text = csv_cell if is_csv else str
        self._treaties = TreatyAccumulator(plan.treaties.programme, plan.config.study.iterations)

    def add(self, years: LineYears) -> None:
        for layer, bounds in enumerate(self._plan.layers.get(years.name, [GROUND_UP])):
            self._file.add("line", self._as_text(years.name), layer, years.losses[bounds])
        self._treaties.add(years)

    def finish(self) -> None:
        for contract in self._plan.treaties.programme.contracts:
            recoveries = self._treaties.losses(contract.cession.loss).values
            self._file.add("treaty", self._as_text(contract.name), 0, recoveries)
        self._file.finish()


def export(folder: str, file: str, version: int | None, model: str | None) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    results = Results(published, chosen_version(published, version, folder))
    target = output_file(workspace, file, tuple(FORMATS), "export")
    published.verify(results.version)
    chosen = _chosen_model(results, model)

    plan = replayed_plan(workspace, results.manifest)
    drawn = CONTAGION if chosen == RISK_FACTOR else chosen
    with tempfile.TemporaryDirectory(prefix=".commonshock-", dir=target.parent) as scratch:
        year_file = YearFile(target, Path(scratch))
        exporter = _Exporter(plan, year_file, is_csv=target.suffix.lower() == ".csv")
        again = simulate_model(plan, drawn, plan.years(drawn), {chosen: [exporter]})
        exporter.finish()

    years = f"{plan.config.study.iterations:,} years of version {results.version} under the model {chosen.name}"
    print(f"Wrote {target}: {years}, in {year_file.rows:,} rows.")
    if difference := next(_differences(results, again, chosen), None):
        warning = (
            f"WARNING: these are not the years behind version {results.version}, and their risk measures differ from "
            f"the published ones. {difference} {software_since(results.manifest)}\n"
            "For the same years, export with the releases in the version's manifest; or publish a new version."
        )
        print(printable(warning), file=sys.stderr)
    else:
        print("Their risk measures and treaty prices equal the published ones.")


def _chosen_model(results: Results, name: str | None) -> Model:
    models = {model.name: model for model in models_in(results.rows("risk_measures"))}
    if not models:
        raise CommonshockError(f"Version {results.version} has no book of lines, and so no simulated years.")
    if name and name not in models:
        raise ConfigError(
            f'Version {results.version} has no years of a model "{name}".{suggestion(name, models)}\n'
            f"It has {listed(models)}."
        )
    return models[name] if name else Headline.of(results).model


def _differences(results: Results, again: StageResult, model: Model) -> Iterator[str]:
    """A sentence for each published figure that the years do not give."""
    for table, columns in CHECKED.items():
        new_rows = [row for row in again.records(table) if row["model"] == model.name]
        values = {tuple(row[column] for column in columns): row["value"] for row in new_rows}
        for row in results.rows(table, model=model.name):
            before, after = row["value"], values.get(tuple(row[column] for column in columns))
            if before is None or row.get("metric") == "burning_cost":
                continue
            rounding = TOLERANCE * (row["standard_error"] or 0.0)
            if after is None or not math.isclose(before, after, rel_tol=TOLERANCE, abs_tol=rounding):
                figure = ", ".join(f"{column} {row[column]}" for column in columns if row[column] is not None)
                now = "missing" if after is None else f"{after:,.10g}"
                yield f"In {table}, {figure} was {before:,.10g}, and is now {now}."
