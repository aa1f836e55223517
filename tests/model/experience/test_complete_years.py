"""Which years count."""

from datetime import date

import numpy as np
import pytest

from commonshock.model.experience.calendar import Calendar, LossDays
from commonshock.model.experience.complete_years import StatedYears, line_years
from commonshock.model.experience.source_coverage import source_coverage


def every(step, first, last):
    return list(range(date.fromisoformat(first).toordinal(), date.fromisoformat(last).toordinal() + 1, step))


def on(*days):
    return [date.fromisoformat(day).toordinal() for day in days]


def losses(days):
    return LossDays(*np.unique(days, return_counts=True))


def years(line, *sources, month=12, bare=False, as_of=None, study=(), own=(), cutoff=None):
    calendar = Calendar(month)
    covers = [
        source_coverage(losses(days), calendar, bare_years=bare, as_of=as_of, final=True) for days in sources or [line]
    ]
    span, findings = line_years(
        losses(line), covers, calendar, study=StatedYears(*study), own=StatedYears(*own), bare_years=bare, cutoff=cutoff
    )
    return (span[0], span[-1]), [finding.code for finding in findings]


DAILY = every(1, "2010-01-01", "2020-12-31")


def test_part_years_at_both_ends_are_left_out():
    assert years(every(1, "2010-03-01", "2020-11-15")) == ((2011, 2019), ["part_year", "part_year"])


def test_the_holidays_are_no_gap():
    assert years(every(1, "2010-01-04", "2020-12-27") * 100) == ((2010, 2020), [])


def test_a_thin_source_may_have_a_long_gap():
    assert years(every(45, "2010-03-01", "2020-10-31")) == ((2010, 2020), [])


def test_a_seasonal_peril_has_its_gap_every_year():
    hail = [day for year in range(2010, 2021) for day in every(1, f"{year}-05-01", f"{year}-09-30")]
    assert years(hail) == ((2010, 2020), [])
    assert years(hail[:-70]) == ((2010, 2019), ["part_year"])


def test_a_stated_as_of_date_ends_the_data():
    thin = every(45, "2010-01-01", "2020-10-31")
    assert years(thin, as_of=date(2020, 10, 31)) == ((2010, 2019), ["part_year"])
    assert years(every(200, "2010-01-01", "2020-12-31"), as_of=date(2021, 12, 31)) == ((2010, 2021), [])


def test_an_export_date_long_after_the_last_loss_does_not_complete_its_year():
    span, codes = years(every(1, "2010-01-01", "2020-02-10"), as_of=date(2024, 12, 31))
    assert (span, codes) == ((2010, 2019), ["absent_years", "part_year"])


def test_bare_years_are_complete_unless_the_extract_is_dated_inside_one():
    bare = on(*(f"{year}-01-01" for year in range(2010, 2021))) * 50
    assert years(bare, bare=True) == ((2010, 2020), [])
    assert years(bare, bare=True, as_of=date(2020, 6, 30)) == ((2010, 2019), ["part_year"])


def test_a_line_that_closed_has_no_zeros_after_it_unless_its_own_table_says_so():
    closed = every(3, "2010-01-01", "2015-12-31")
    assert years(closed, DAILY) == ((2010, 2015), ["absent_years"])
    assert years(closed, DAILY, study=(2010, 2020)) == ((2010, 2015), ["absent_years"])
    assert years(closed, DAILY, own=(2010, 2020))[0] == (2010, 2020)


def test_a_rare_line_has_true_zeros_at_its_ends():
    assert years(on("2012-05-01", "2015-02-01", "2018-09-09"), DAILY) == ((2010, 2020), [])


def test_an_empty_year_inside_the_span_is_zero_with_a_warning():
    holed = every(1, "2010-01-01", "2014-12-31") + every(1, "2016-01-01", "2020-12-31")
    assert years(holed) == ((2010, 2020), ["empty_years"])


@pytest.mark.parametrize("typos", [["1915-06-01"], ["1007-06-01", "1200-01-05"], ["2021-03-01"], ["2091-03-01"]])
def test_a_mistyped_year_neither_adds_zeros_nor_completes_a_part_year(typos):
    span, codes = years(every(1, "2010-01-01", "2020-06-30") + on(*typos))
    assert span == (2010, 2019)
    assert "stray_dates" in codes


def test_stated_years_are_complete_with_a_warning_but_never_pass_the_date_of_the_run():
    half = every(1, "2010-01-01", "2020-06-30")
    span, codes = years(half, study=(2010, 2020))
    assert span == (2010, 2020)
    assert "stated_years_uncovered" in codes
    assert years(half, study=(2010, 2020), cutoff=date(2020, 6, 30))[0] == (2010, 2019)


def test_years_that_end_in_june():
    assert years(every(1, "2010-01-01", "2020-06-30"), month=6) == ((2011, 2020), ["part_year"])


def test_one_source_taking_over_from_another_leaves_no_hole():
    old, new = every(1, "2010-01-01", "2015-05-31"), every(1, "2015-06-01", "2020-12-31")
    assert years(old + new, old, new) == ((2010, 2020), ["sources_differ"])


def test_of_two_sources_side_by_side_the_one_behind_ends_the_data():
    behind = every(1, "2010-01-01", "2020-06-30")
    assert years(DAILY + behind, DAILY, behind)[0] == (2010, 2019)


BEHIND = every(7, "2010-01-01", "2020-09-30")
OPENS_LATE = every(1, "2010-08-01", "2020-12-31")


def test_another_line_does_not_complete_a_part_year():
    assert years(BEHIND, DAILY) == ((2010, 2019), ["part_year"])
    assert years(OPENS_LATE, DAILY) == ((2011, 2020), ["part_year"])


@pytest.mark.parametrize("table", ["study", "own"])
def test_a_stated_year_stays_with_a_warning_though_the_line_holds_a_part_of_it(table):
    assert years(BEHIND, DAILY, **{table: (2010, 2020)}) == ((2010, 2020), ["quiet_year_end"])
    assert years(OPENS_LATE, DAILY, **{table: (2010, 2020)}) == ((2010, 2020), ["quiet_year_start"])


def test_a_dated_extract_whose_lines_all_fall_quiet_keeps_its_year():
    quiet = every(1, "2010-01-01", "2020-09-30")
    assert years(quiet, as_of=date(2020, 12, 31)) == ((2010, 2020), ["quiet_year_end"])


def test_a_gap_that_is_only_doubtful_is_a_warning():
    assert years(every(14, "2010-01-01", "2020-09-30"), DAILY) == ((2010, 2020), ["quiet_year_end"])


def test_seasonal_catastrophe_and_thin_lines_keep_their_years_beside_another():
    hail = [day for year in range(2010, 2021) for day in every(1, f"{year}-05-01", f"{year}-09-30")]
    storms = on(*(f"{year}-{year * 5 % 12 + 1:02}-10" for year in range(2010, 2021))) * 300
    for line in (hail, storms, every(45, "2010-04-01", "2020-09-30")):
        assert years(line, DAILY) == ((2010, 2020), [])
    assert years(hail[:-70], DAILY) == ((2010, 2020), ["quiet_year_end"])


def without(days, first, last):
    return sorted(set(days) - set(every(1, first, last)))


def test_a_missing_quarter_is_named():
    holed = without(without(DAILY, "2015-04-01", "2015-06-30"), "2017-10-01", "2017-12-31")
    cover = source_coverage(losses(holed), Calendar(), bare_years=False, as_of=None, final=True)
    span, [finding] = line_years(losses(holed), [cover], Calendar(), study=StatedYears(), own=StatedYears())
    assert span == range(2010, 2021)
    assert "2015-04-01 to 2015-06-30, or from 2017-10-01 to 2017-12-31" in finding.message


def test_a_gap_shows_in_the_line_or_in_its_source_but_only_inside_the_years():
    holed = without(DAILY, "2015-04-01", "2015-06-30")
    assert years(holed, DAILY) == ((2010, 2020), ["gap_in_claims"])
    assert years(holed[::30], holed) == ((2010, 2020), ["gap_in_claims"])
    assert years(holed, study=(2016, 2020)) == ((2016, 2020), [])


@pytest.mark.parametrize("rate", [5, 20, 60, 400])
def test_sound_lines_under_contagion_lose_no_year_and_show_no_gap(rate):
    rng, starts = np.random.default_rng(rate), on(*(f"{year}-01-01" for year in range(2010, 2021)))
    for _ in range(50):
        counts = 1 + rng.poisson(rate * rng.gamma(4, 1 / 4, len(starts)))
        span, codes = years(np.repeat(starts, counts) + rng.integers(365, size=counts.sum()), DAILY)
        assert span == (2010, 2020)
        assert "gap_in_claims" not in codes
