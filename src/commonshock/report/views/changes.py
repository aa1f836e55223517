"""What differs between two versions: inputs, settings, shocks, layer CVs, capital and prices, largest changes first."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from commonshock.names import name_key
from commonshock.report.formats import MODEL_NAMES, View, amount, number
from commonshock.report.views.book import PRICES, measure_name
from commonshock.report.views.lines import layer_name, words
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published

SAME = "No change."
IN_FULL = ("contagion", "risk_factor")  # the other models are only for comparison
NO_EARLIER_VERSION = View("Changes", (), (), "There is no earlier current version to compare with.")
# Each value under the labels that identify it, which come twice: to match on, and to show.
Values = dict[tuple[object, ...], tuple[tuple[str, ...], float | None]]


def between(published: Published, old: int, new: int) -> list[View]:
    before, after = published.manifest(old), published.manifest(new)
    names = (f"version {old}", f"version {new}")
    shocks = _moves(_shocks(published, old), _shocks(published, new))
    layers = _moves(_layers(published, old), _layers(published, new))
    of_the_book = []
    for title, labels, values, show in (
        ("Shared shocks", ("shared by", "parameter"), _shared, _figure),
        ("Capital", ("model", "measure"), _capital, amount),
        ("Treaty prices", ("treaty", "model", "metric"), _prices, amount),
    ):
        was, now = values(published, old), values(published, new)
        if was or now:
            of_the_book.append(View(title, (*labels, *names, "change"), _moves(was, now, show), SAME))
    return [
        View("Inputs", ("change", "file", "as of", "sha256"), _inputs(before, after), SAME),
        View("Configuration", ("key", *names), _settings(before, after), SAME),
        View("c and b", ("line", "parameter", *names, "change"), shocks, SAME),
        View("Median CV under the contagion model", ("line", "layer", *names, "change"), layers, SAME),
        *of_the_book,
    ]


def _inputs(before: Manifest, after: Manifest) -> list[tuple[str, ...]]:
    old, new = (
        {(each.file, each.sha256): "" for each in manifest.side_files}
        | {(each.file, each.sha256): str(each.as_of) for each in manifest.inputs if not each.superseded}
        for manifest in (before, after)
    )
    return [
        (change, file, as_of, sha256[:12])
        for change, these, others in (("added", new, old), ("removed", old, new))
        for (file, sha256), as_of in these.items()
        if (file, sha256) not in others
    ]


def _settings(before: Manifest, after: Manifest) -> list[tuple[str, ...]]:
    from commonshock.settings.line import LineSettings  # slow to import, and `versions` has no use for it

    # A line without a table has the defaults, so a table that is new shows only what it states.
    default = LineSettings().model_dump(mode="json", exclude_none=True)
    lines = dict.fromkeys((*before.config["line"], *after.config["line"]), default)
    old, new = (
        dict(
            _flattened(m.config | {"line": lines | m.config["line"], "years of data": m.years, "software": m.software})
        )
        for m in (before, after)
    )
    return [(key, old.get(key, "-"), new.get(key, "-")) for key in old | new if old.get(key) != new.get(key)]


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for place, item in enumerate(value, start=1):
                yield from _flattened(item, f"{prefix}{key}[{place}].")
        elif isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)


def _shocks(published: Published, version: int) -> Values:
    rows = published.read(version, "calibration")
    return _by_labels(((row["line"], name), row[name]) for row in rows for name in "cb")


def _layers(published: Published, version: int) -> Values:
    """Layers match on their bounds: the third of one version need not be the third of another."""
    rows = [row for row in published.read(version, "layer_cv") if row["model"] == "contagion"]
    return _by_labels(((row["line"], layer_name(row)), row["p50"]) for row in rows)


def _shared(published: Published, version: int) -> Values:
    rows = published.read(version, "shared_shocks")
    return _by_labels(((row["group_name"], row["parameter"]), row["value"]) for row in rows)


def _capital(published: Published, version: int) -> Values:
    rows = [row for row in published.read(version, "capital") if row["model"] in IN_FULL]
    return _by_labels(
        ((MODEL_NAMES[row["model"]], measure_name(row["measure"], row["level"])), row["capital"]) for row in rows
    )


def _prices(published: Published, version: int) -> Values:
    rows = [row for row in published.read(version, "treaty_results") if row["model"] in IN_FULL]
    prices = (row for row in rows if row["metric"] in PRICES)
    return _by_labels(
        ((row["treaty"], MODEL_NAMES[row["model"]], words(row["metric"])), row["value"]) for row in prices
    )


def _by_labels(values: Iterable[tuple[tuple[str, ...], float | None]]) -> Values:
    return {tuple(map(name_key, labels)): (labels, value) for labels, value in values}


def _figure(value: float | None) -> str:
    return number(value, 4)


def _moves(old: Values, new: Values, show: Callable[[float | None], str] = _figure) -> list[tuple[str, ...]]:
    moves = []
    for key, (labels, _) in (old | new).items():
        was, now = (values[key][1] if key in values else None for values in (old, new))
        if was is not None and now is not None and was != now:
            change = "+" * (now > was) + show(now - was)
            moves.append((abs(now - was), (*labels, show(was), show(now), change)))
        elif was != now:
            moves.append((-math.inf, (*labels, show(was), show(now), "gone" if now is None else "new")))
    return [row for _, row in sorted(moves, key=lambda move: -move[0])]
