"""The report's section on what the figures rest on: the book's settings, each line's basis, and each treaty's terms."""

from collections.abc import Iterator

from commonshock.report.results import Results
from commonshock.report.sections.blocks import ReportSection, section, table
from commonshock.report.views.basis import filters, line_basis, portfolio_basis, shared_basis, stated_ends
from commonshock.report.views.slips import slips


def basis_section(results: Results) -> ReportSection:
    of_lines, in_common = line_basis(results)
    terms = slips(results)
    blocks = [table(of_lines, most=len(of_lines.rows)), table(portfolio_basis(results))]
    blocks += [table(view, most=len(view.rows)) for view in (shared_basis(results), filters(results))]
    blocks += [table(slip, wide=len(terms) == 1, most=len(slip.rows)) for slip in terms]
    return section("Basis", " ".join([*_of_the_book(results), in_common]).strip(), blocks)


def _of_the_book(results: Results) -> Iterator[str]:
    study = results.config.study
    if study.currency:
        converted = ", to which other currencies are converted at stated rates" if study.exchange_rates else ""
        yield f"Amounts are in {study.currency}{converted}."
    else:
        yield "No currency is stated, so amounts are in that of the data."
    if any(stated_ends(results, row["line"]) for row in results.rows("calibration")):
        yield "Stated years count as whole, even where the data covers only a part. Otherwise only whole years count."
    elif results.manifest.years:
        yield "Only whole years count."
    has_present_values = any(treaty.discount_rate for treaty in results.config.treaty)
    yield "Only the treaties' present values are discounted." if has_present_values else "Nothing is discounted."
    yield f"The simulation has {study.iterations:,} iterations."
