"""Running a Great Expectations suite from `expectations/` over frames of bounded size.

Each expectation's `meta` names the frame that it checks, and holds the code and message of its failure.
The message is filled in from a failing row's columns and `count`. With `each`, every failing row gets one.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from commonshock.errors import CommonshockError, DataError
from commonshock.findings import Finding
from commonshock.store.tables import DataQuality
from commonshock.tasks.runtime.run import Output

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_MESSAGES = 50


@dataclass
class _Tally:
    spec: dict[str, Any]
    checked: int = 0
    unexpected: int = 0
    examples: list[dict[Any, Any]] = field(default_factory=list)


def run_suite(name: str, frames: Mapping[str, Iterable["DataFrame"]], file_names: Iterable[str] = ()) -> Output:
    """Raises `DataError` on a critical failure. `file_names` translates a frame's `position` column."""
    suite = json.loads(files("commonshock.expectations").joinpath(f"{name}.json").read_text(encoding="utf-8"))
    tallies = [_Tally(spec) for spec in suite["expectations"]]
    for frame, batches in frames.items():
        for batch in batches:
            _validate(name, [tally for tally in tallies if tally.spec["meta"]["frame"] == frame], batch)

    output: Output = []
    for tally in tallies:
        spec, messages = tally.spec, list(_messages(tally, list(file_names)))
        if messages and spec["severity"] == "critical":
            raise DataError("\n".join(text for _, text in messages[:5]))
        output += [Finding(line, spec["severity"], spec["meta"]["code"], text) for line, text in messages]
        kwargs = spec["kwargs"]
        output.append(
            DataQuality(
                suite=name,
                expectation=spec["type"],
                column_name=kwargs.get("column") or kwargs.get("column_B") or ", ".join(kwargs["column_list"]),
                success=not tally.unexpected,
                unexpected_count=tally.unexpected,
                checked_count=tally.checked,
                severity=spec["severity"],
                description=spec["description"],
            )
        )
    return output


def _validate(name: str, tallies: list[_Tally], batch: "DataFrame") -> None:
    import great_expectations as gx

    # Results come back in any order, so each expectation carries its place.
    specs = [{**tally.spec, "meta": {"place": place}} for place, tally in enumerate(tallies)]
    results = (
        _batches()
        .get_batch({"dataframe": batch})
        .validate(
            gx.ExpectationSuite(name=name, expectations=specs),
            result_format={"result_format": "SUMMARY", "partial_unexpected_count": MOST_MESSAGES},
        )
        .results
    )
    if len(results) != len(tallies):
        raise CommonshockError(f"Great Expectations ran {len(results)} of {len(tallies)} checks of {name}.")
    for result in results:
        tally = tallies[result.expectation_config.meta["place"]]
        if "unexpected_count" not in result.result:  # a crash shows only as a failure without a count
            raise CommonshockError(f'The check "{tally.spec["description"]}" crashed: {result.exception_info}')
        tally.checked += len(batch)
        tally.unexpected += result.result["unexpected_count"]
        failing = batch.loc[result.result.get("partial_unexpected_index_list") or []]
        tally.examples += failing.to_dict("records")[: MOST_MESSAGES - len(tally.examples)]


def _messages(tally: _Tally, file_names: list[str]) -> Iterator[tuple[str | None, str]]:
    meta = tally.spec["meta"]
    if tally.unexpected and not tally.examples:
        yield None, f'"{tally.spec["description"]}" fails for {tally.unexpected:,} rows.'
    for row in tally.examples if meta.get("each") else tally.examples[:1]:
        file = {"file": file_names[int(row["position"])]} if "position" in row else {}
        line = row.get("line") if meta.get("each") else None
        yield line, meta["message"].format(**row, **file, count=tally.unexpected)


@cache
def _batches() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
