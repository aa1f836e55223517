"""Which step takes which setting, where more than one has changed with the claims."""

from datetime import date, datetime

from commonshock.changes.causes import have_same_inputs, steps_between
from commonshock.changes.main_figures import Yardstick
from commonshock.settings.config import parse_config
from commonshock.store.published.manifest import Input, Manifest

SOURCE = {"files": "inbox/*", "loss_date": "day", "amount": "paid", "line": "line"}
EXPOSURE = {"exposure": {"2022": 10, "2023": 10, "2024": 20}}


def manifest(last_years, **settings):
    """With an extract for each year up to the lines' last."""
    years = range(2023, max(last_years.values()) + 1)
    inputs = [
        Input(source=1, load_id=year, file=f"{year}.csv", sha256=str(year), as_of=date(year, 12, 31), superseded=False)
        for year in years
    ]
    return Manifest.model_construct(
        version=1,
        created_at=datetime(2025, 1, 1),
        as_of=date(2025, 1, 1),
        requested_as_of=None,
        run_date=date(2025, 1, 1),
        inputs=tuple(inputs),
        years={line: (2022, last) for line, last in last_years.items()},
        year_end_month=12,
        config=parse_config({"source": [SOURCE], **settings}, "a test").resolved,
    )


def steps(old, new):
    return steps_between(old, new, Yardstick.of(old, new), old_plan=[])


def test_a_line_that_is_dropped_is_no_change_of_exposure():
    old = manifest({"motor": 2023, "home": 2023}, line={"home": EXPOSURE})
    start, _, with_exposure, end = steps(old, manifest({"motor": 2023}, study={"lines": ["motor"]}))
    assert (have_same_inputs(start, with_exposure), have_same_inputs(with_exposure, end)) == (True, False)


def test_a_last_year_that_moves_on_with_a_new_extract_belongs_to_the_claims():
    old = manifest({"motor": 2023}, study={"last_year": 2023})
    _, with_claims, _, end = steps(old, manifest({"motor": 2024}, study={"last_year": 2024}))
    assert have_same_inputs(with_claims, end)
