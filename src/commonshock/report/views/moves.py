"""Why the figures moved since the version before, for a first screen: what is different, and where that shows most.

The settings are told in words, and never by their keys. How much each cause did takes runs of its own, which
`diff --explain` makes.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from commonshock.changes.noise import SIMULATION_KEYS
from commonshock.changes.versions import VersionChanges
from commonshock.names import listed, name_key
from commonshock.report.formats import amount, in_full, long_date, money, number, words
from commonshock.report.results import WHOLE_BOOK, Record, Results, grouped, having
from commonshock.report.views.headline import Headline, plan_year_name
from commonshock.settings.config import Config

MOST_NAMED = 3
MOST_LINES_TOLD = 2
LONGEST_VALUE = 30
# Where a key does not say in its own words what it sets.
SETTING_NAMES = {
    "g": "shared frequency shock",
    "net_of": "inuring",
    "override": "override of shocks",
    "headline": "headline model",
    "capital": "measure of capital",
    "index": "price index",
    "seed": "random seed",
    "iterations": "number of iterations",
    "lines": "choice of lines",
    "vary": "grid of terms",
    "layers": "layering",
    "years": "length of a simulated history",
    "events": "treatment of events",
    "groups": "grouping of lines",
    "levels": "choice of levels",
    "exchange_rates": "table of exchange rates",
    "reinstatements": "reinstatement clause",
    "sections": "split into sections",
    "treaties": "choice of treaties",
}
TOLD_AS_A_WHOLE = {
    "source": "how the extracts are read",
    "factors": "the risk factors",
    "industry": "the industry study",
}
PLACES_IN_THE_BOOK = {
    True: "is now stated to be in the book",
    False: "is now stated to be out of the book",
    None: "is no longer stated to be in or out of the book",
}
QUANTITY_NAMES = {"expected_loss": "expected loss", "capital": "capital alone", "c": "c", "b": "b"}


def why_it_moved(results: Results, changes: VersionChanges) -> dict[str, str]:
    """A sentence by each topic in which the two versions differ."""
    earlier = Results(results.published, changes.old)
    old, new = earlier.config, results.config
    by_topic = {
        "Data": _data(changes, earlier, results),
        "Assumptions": _assumptions(old, new),
        "Reinsurance": _named_tables("treaty", old.resolved["treaty"], new.resolved["treaty"]),
        "Method": _method(earlier, results),
        "Largest moves": _largest_moves(earlier, results),
    }
    told = {topic: list(phrases) for topic, phrases in by_topic.items()}
    return {topic: _sentence(phrases) for topic, phrases in told.items() if phrases}


def move_of_the_book(results: Results, quantity: str) -> str:
    """How a figure of the whole book has moved, as the table `changes` names it. Empty where that does not say."""
    row = results.row(
        "changes", kind="book", scope=WHOLE_BOOK, quantity=quantity, model=Headline.of(results).model.name
    )
    if not row or row["before"] is None or row["after"] is None:
        return ""
    earlier = Results(results.published, row["against"])
    if _currencies_differ(earlier, results):
        return ""
    # The table has both figures under this version's headline, so the earlier one may not be what its own report said.
    is_restated = _headline_settings(earlier) != _headline_settings(results)
    since = f"version {row['against']}{', on this basis' if is_restated else ''}"
    if row["before"] == row["after"]:
        return f"As in {since}"
    if row["is_noise"] and quantity == "net_capital" and _has_first_treaty(earlier, results):
        return f"Version {row['against']} had no treaty in its figures"
    if row["is_noise"]:
        return f"No move beyond noise since {since}"
    before = money(row["before"], results.currency)
    if row["is_noise"] is None:
        return f"{before} in {since}; no standard error tells if the move is noise"
    size = f" {abs(row['after'] / row['before'] - 1):.1%}" if row["before"] > 0 else ""
    return f"{'Up' if row['after'] > row['before'] else 'Down'}{size} from {before} in {since}"


def _currencies_differ(earlier: Results, results: Results) -> bool:
    return bool(earlier.currency and results.currency and earlier.currency != results.currency)


def _has_first_treaty(earlier: Results, results: Results) -> bool:
    return bool(results.rows("treaty_book")) and not earlier.rows("treaty_book")


def _headline_settings(results: Results) -> tuple[object, ...]:
    return results.manifest.config["study"].get("headline"), results.config.portfolio.headline


def _sentence(phrases: list[str]) -> str:
    more = len(phrases) - MOST_NAMED
    return "; ".join(phrases[:MOST_NAMED]) + (f"; and {more} more." if more > 0 else ".")


def _data(changes: VersionChanges, earlier: Results, results: Results) -> Iterator[str]:
    added, removed = ([each.file for each in files] for files in (changes.added, changes.removed))
    by_verb = {
        "came in": [file for file in added if file not in removed],
        "changed": [file for file in added if file in removed],
        "went out": [file for file in removed if file not in added],
    }
    for verb, files in by_verb.items():
        if files:
            yield f"{listed(files, MOST_NAMED)} {verb}"
    old_end, new_end = earlier.manifest.data_ends, results.manifest.data_ends
    if old_end and new_end and old_end != new_end:
        yield f"the data now ends on {long_date(new_end)}, and not on {long_date(old_end)}"
    elif not (added or removed) and earlier.manifest.input_hash != results.manifest.input_hash:
        yield "the same files apply in another order, or up to another date"
    old_lines, new_lines = (_lines_by_key(version) for version in (earlier, results))
    for verb, here, there in (("joined", new_lines, old_lines), ("left", old_lines, new_lines)):
        if lines := [row["line"] for key, row in here.items() if key not in there]:
            yield f"{listed(lines, MOST_NAMED)} {verb} the study"
    moved = [row for key, row in new_lines.items() if key in old_lines and _span(row) != _span(old_lines[key])]
    for (first, last), rows in grouped(having(moved, "first_year"), _span).items():
        whose = "" if len(rows) == len(new_lines) else f" of {listed((row['line'] for row in rows), MOST_NAMED)}"
        yield f"the years{whose} are now {first} to {last}"
    has_plan_years = all(version.value("forecasts", "plan_year") for version in (earlier, results))
    if has_plan_years and plan_year_name(earlier) != plan_year_name(results) and not results.config.study.plan_year:
        yield f"the plan year went from {plan_year_name(earlier)} to {plan_year_name(results)}"


def _lines_by_key(results: Results) -> dict[str, Record]:
    return {name_key(row["line"]): row for row in results.rows("calibration")}


def _span(calibration: Record) -> tuple[int | None, int | None]:
    return calibration["first_year"], calibration["last_year"]


def _assumptions(old: Config, new: Config) -> Iterator[str]:
    before, after = old.resolved, new.resolved
    for line in {name_key(line): line for line in (*old.line, *new.line)}.values():
        yield from _settings(_of_line(old, line), _of_line(new, line), owner=line)
    yield from _settings(_of_study(old, simulation=False), _of_study(new, simulation=False))
    yield from _settings(before["portfolio"], after["portfolio"], names={"b": "shared severity shock"})
    for table, what in TOLD_AS_A_WHOLE.items():
        if before.get(table) != after.get(table):
            yield f"{what} changed"
    for kind in ("scenario", "programme"):
        yield from _named_tables(kind, before.get(kind, []), after.get(kind, []))


def _of_line(config: Config, line: str) -> dict[str, Any]:
    return config.for_line(line).model_dump(exclude_none=True)


def _of_study(config: Config, simulation: bool) -> dict[str, Any]:
    """Either the keys that say how years are drawn, or all the others."""
    study = config.study.model_dump(exclude_none=True)
    return {key: value for key, value in study.items() if (key in SIMULATION_KEYS) == simulation}


def _named_tables(kind: str, old: list[dict[str, Any]], new: list[dict[str, Any]]) -> Iterator[str]:
    """Treaties, scenarios and programmes are matched by name, wherever they stand in their list."""
    before, after = ({name_key(table["name"]): table for table in tables} for tables in (old, new))
    for key, table in (before | after).items():
        owner = f"{kind} “{table['name']}”"
        if key not in before:
            yield f"{owner} was added"
        elif key not in after:
            yield f"{owner} was removed"
        else:
            yield from _settings(before[key] | {"name": key}, table | {"name": key}, owner=owner)


def _method(earlier: Results, results: Results) -> Iterator[str]:
    yield from _settings(_of_study(earlier.config, simulation=True), _of_study(results.config, simulation=True))
    old, new = (version.manifest.software for version in (earlier, results))
    if old["commonshock"] != new["commonshock"]:
        yield f"the software went from release {old['commonshock']} to {new['commonshock']}"
    elif old != new:
        yield "the software's libraries changed"


def _settings(
    old: Mapping[str, Any], new: Mapping[str, Any], owner: str = "", names: Mapping[str, str] | None = None
) -> Iterator[str]:
    """A phrase for each key of one table that differs."""
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if before == after:
            continue
        if key == "in_book":
            yield f"{owner} {PLACES_IN_THE_BOOK[after]}"
            continue
        name = {**SETTING_NAMES, **(names or {})}.get(key, words(key))
        subject = f"the {name} of {owner}" if owner else f"the {name}"
        is_year = key.endswith("_year") or key == "seed"
        values = [str(value) if is_year and value else _in_words(value) for value in (before, after)]
        if after is None:
            yield f"{subject} is no longer stated"
        elif isinstance(after, bool):
            yield f"{subject} was turned {'on' if after else 'off'}"
        elif before is None:
            yield f"{subject} is now {values[1] or 'stated'}"
        elif None in values:
            yield f"{subject} changed"
        else:
            yield f"{subject} went from {values[0]} to {values[1]}"


def _in_words(value: object) -> str | None:
    """None for a value that is too long for a sentence, such as a table."""
    if isinstance(value, int | float):
        return in_full(value)
    return value if isinstance(value, str) and len(value) <= LONGEST_VALUE else None


def _largest_moves(earlier: Results, results: Results) -> Iterator[str]:
    """The lines whose amounts moved most. A move that is noise, or too small to see, is not told."""
    real = having(results.rows("changes", kind="line", is_noise=False), "before", "after")
    if _currencies_differ(earlier, results):
        real = [row for row in real if row["quantity"] in ("c", "b")]
    visible = [row for row in real if _shown(row, "before") != _shown(row, "after")]

    def size(rows: list[Record]) -> float:
        return sum(abs(row["after"] - row["before"]) for row in rows if row["quantity"] not in ("c", "b"))

    for rows in sorted(grouped(visible, "scope").values(), key=size, reverse=True)[:MOST_LINES_TOLD]:
        moves = (f"{QUANTITY_NAMES[row['quantity']]} {_shown(row, 'before')} → {_shown(row, 'after')}" for row in rows)
        yield f"in {rows[0]['scope']}, {', '.join(moves)}"


def _shown(change: Record, column: str) -> str:
    return number(change[column]) if change["quantity"] in ("c", "b") else amount(change[column])
