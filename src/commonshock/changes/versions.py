"""What differs between two published versions: inputs, settings, shocks, layer CVs, capital and prices."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, TypeVar

from commonshock.changes.difference import Difference, differences
from commonshock.changes.main_figures import PRICES
from commonshock.changes.noise import FigureValue, SameBasis, is_noise
from commonshock.model_catalogue import BY_NAME, CONTAGION, Model
from commonshock.names import name_key
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables.portfolio import TOTAL

TableRows = list[dict[str, Any]]
StandardErrors = dict[tuple[Any, ...], float | None]
Figure = TypeVar("Figure", bound=tuple[Any, ...])


class InputFile(NamedTuple):
    file: str
    sha256: str
    as_of: date | None
    """None for an auxiliary file."""


class ShockFigure(NamedTuple):
    """c or b of a line, or g or b of a group of lines."""

    owner: str
    parameter: str


class LayerFigure(NamedTuple):
    """A layer's exact CV. Layers match on their bounds: the third of one version need not be the third of another."""

    line: str
    bounds: tuple[float, float | None] | None
    """The attachment and the exhaustion, if it has one. None for the ground-up loss."""


class CapitalFigure(NamedTuple):
    model: Model
    measure: str
    level: float


class PriceFigure(NamedTuple):
    treaty: str
    model: Model
    metric: str


@dataclass(frozen=True)
class VersionChanges:
    """Each list of figures has the largest move first, and ends with the figures that only one version has.

    A list is None where neither version has such figures.
    """

    old: int
    new: int
    added: list[InputFile]
    removed: list[InputFile]
    settings: list[Difference[str, str]]
    """By dotted key, with each value as JSON writes it. The years of data and the software count as settings."""
    shocks: list[Difference[ShockFigure, float]] | None
    layer_cvs: list[Difference[LayerFigure, float]] | None
    shared_shocks: list[Difference[ShockFigure, float]] | None
    capital: list[Difference[CapitalFigure, float]] | None
    prices: list[Difference[PriceFigure, float]] | None
    noise: frozenset[CapitalFigure | PriceFigure] = frozenset()
    """Those of the capitals and prices whose moves are within the simulation's noise."""


def between(published: Published, old: int, new: int) -> VersionChanges:
    old_manifest = published.manifest(old)
    new_manifest = published.manifest(new)

    def moves(
        table: str, figures_in: Callable[[TableRows], Mapping[Figure, float | None]]
    ) -> list[Difference[Figure, float]] | None:
        before = figures_in(published.read(old, table))
        after = figures_in(published.read(new, table))
        if not (before or after):
            return None
        return sorted(differences(before, after, identity=_however_spelled), key=_size_of_move, reverse=True)

    # A file is the same one while its name and content are, whatever its date.
    files = differences(_input_files(old_manifest), _input_files(new_manifest), same=lambda before, after: True)
    lines = [*old_manifest.config["line"], *new_manifest.config["line"]]
    capital = moves("capital", _capital)
    prices = moves("treaty_results", _prices)
    errors = (_standard_errors(published, old), _standard_errors(published, new))
    same = SameBasis.of(old_manifest, new_manifest)
    noise = {move.subject for move in capital or () if _is_noise(move, errors, same.of_gross)}
    price_noise = {
        move.subject for move in prices or () if _is_noise(move, errors, same.of_treaty(move.subject.treaty))
    }
    return VersionChanges(
        old,
        new,
        added=[file.after for file in files if file.after],
        removed=[file.before for file in files if file.before],
        settings=differences(_settings(old_manifest, lines), _settings(new_manifest, lines)),
        shocks=moves("calibration", _shocks),
        layer_cvs=moves("layer_cv", _layer_cvs),
        shared_shocks=moves("shared_shocks", _shared_shocks),
        capital=capital,
        prices=prices,
        noise=frozenset(noise | price_noise),
    )


def _standard_errors(published: Published, version: int) -> StandardErrors:
    """A capital has that of its measure."""
    errors = {}
    for model, row in _followed(published.read(version, "risk_measures")):
        if (row["scope"], row["layer"]) == (TOTAL, 0):
            errors[_however_spelled(CapitalFigure(model, row["measure"], row["level"]))] = row["standard_error"]
    for model, row in _followed(published.read(version, "treaty_results")):
        errors[_however_spelled(PriceFigure(row["treaty"], model, row["metric"]))] = row["standard_error"]
    return errors


def _is_noise(move: Difference[Any, float], errors: tuple[StandardErrors, StandardErrors], is_same: bool) -> bool:
    old_error, new_error = (each.get(_however_spelled(move.subject)) for each in errors)
    return bool(is_noise(FigureValue(move.before, old_error), FigureValue(move.after, new_error), is_same))


def _however_spelled(figure: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(name_key(part) if isinstance(part, str) else part for part in figure)


def _size_of_move(move: Difference[Any, float]) -> float:
    if move.before is None or move.after is None:
        return -math.inf
    return abs(move.after - move.before)


def _input_files(manifest: Manifest) -> dict[tuple[str, str], InputFile]:
    auxiliary = [InputFile(each.file, each.sha256, None) for each in manifest.side_files]
    extracts = [InputFile(each.file, each.sha256, each.as_of) for each in manifest.inputs if not each.superseded]
    return {(each.file, each.sha256): each for each in (*auxiliary, *extracts)}


def _settings(manifest: Manifest, lines: Iterable[str]) -> dict[str, str]:
    """Each of `lines` that has no table gets the defaults, so that a table which is new shows only what it states."""
    from commonshock.settings.line import LineSettings  # slow to import, and `versions` has no use for it

    defaults = LineSettings().model_dump(mode="json", exclude_none=True)
    line_tables = dict.fromkeys(lines, defaults) | manifest.config["line"]
    nested = manifest.config | {"line": line_tables, "years of data": manifest.years, "software": manifest.software}
    return dict(_flattened(nested))


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each value under its whole key, such as `treaty[1].limit`."""
    for key, value in values.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for place, item in enumerate(value, start=1):
                yield from _flattened(item, f"{prefix}{key}[{place}].")
        elif isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif prefix or value != []:  # a kind of table of which there is none is no setting
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)


def _shocks(rows: TableRows) -> dict[ShockFigure, float | None]:
    return {ShockFigure(row["line"], parameter): row[parameter] for row in rows for parameter in ("c", "b")}


def _layer_cvs(rows: TableRows) -> dict[LayerFigure, float | None]:
    return {
        LayerFigure(row["line"], _bounds(row)): row["analytic_cv"] for row in rows if row["model"] == CONTAGION.name
    }


def _bounds(row: Mapping[str, Any]) -> tuple[float, float | None] | None:
    """To the ten digits that a layer's name shows, so that two layers of one name are one layer."""
    if row["layer"] == 0:
        return None
    attachment = float(f"{row['attachment']:.10g}")
    exhaustion = None if row["exhaustion"] is None else float(f"{row['exhaustion']:.10g}")
    return attachment, exhaustion


def _shared_shocks(rows: TableRows) -> dict[ShockFigure, float | None]:
    return {ShockFigure(row["group_name"], row["parameter"]): row["value"] for row in rows}


def _capital(rows: TableRows) -> dict[CapitalFigure, float | None]:
    return {CapitalFigure(model, row["measure"], row["level"]): row["capital"] for model, row in _followed(rows)}


def _prices(rows: TableRows) -> dict[PriceFigure, float | None]:
    prices = [row for row in rows if row["metric"] in PRICES]
    return {PriceFigure(row["treaty"], model, row["metric"]): row["value"] for model, row in _followed(prices)}


def _followed(rows: TableRows) -> Iterator[tuple[Model, Mapping[str, Any]]]:
    """The rows of the models that are followed from version to version, each with its model."""
    for row in rows:
        model = BY_NAME.get(row["model"])
        if model and model.in_changes:
            yield model, row
