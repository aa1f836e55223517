"""Each treaty's terms, as a slip gives them. Amounts have all their digits, and are for 100% unless they say not."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from commonshock.findings.treaties import TreatyOutsideTheBook, TreatyOverlaps
from commonshock.names import listed, name_key
from commonshock.report.formats import in_full
from commonshock.report.results import Results
from commonshock.report.views.table import View
from commonshock.settings.treaty import Treaty
from commonshock.settings.treaty_cover import TreatySection

Term = tuple[str, str]
# By the code of the finding that says so.
WHY_NOT_IN_NET_FIGURES = {
    TreatyOverlaps.code: "it can pay for the same loss as another treaty",
    TreatyOutsideTheBook.code: "it is net of a treaty that is not in them",
}


def slips(results: Results) -> list[View]:
    return [View(f"Treaty: {treaty.name}", (), list(_Slip(results).terms(treaty))) for treaty in results.config.treaty]


def _share(share: float) -> str:
    return f"{100 * share:.10g}%"


class _Slip:
    def __init__(self, results: Results) -> None:
        self._results = results
        by_occurrence = [*results.rows("lines", basis="occurrences"), *results.rows("lines", basis="event table")]
        self._by_occurrence = {name_key(row["line"]) for row in by_occurrence}
        self._outside_the_book = {name_key(row["line"]) for row in results.rows("lines", in_book=False)}

    def terms(self, treaty: Treaty) -> Iterator[Term]:
        yield "Type", _type_of(treaty)
        yield "Business", self._business(treaty.lines)
        yield from _inuring(treaty, self._results.config.treaty)
        yield from self._cover(treaty, treaty.lines)
        yield from self._sections(treaty, treaty.lines)
        yield from self._money(treaty)
        yield "Technical premium", _technical_premium(treaty)
        if standing := self._standing(treaty):
            yield "Standing", standing

    def _standing(self, treaty: Treaty) -> str | None:
        """None for a treaty that is in the book's net figures."""
        if not self._results.rows("treaty_results", treaty=treaty.name):
            return "Not priced, and in no figure: see the findings"
        if not treaty.in_book:
            return "A quote: not in the book's net figures"
        for code, reason in WHY_NOT_IN_NET_FIGURES.items():
            findings = self._results.rows("findings", code=code)
            if any(row["message"].startswith(f'Treaty "{treaty.name}" ') for row in findings):
                return f"Priced on its own, and not in the book's net figures: {reason}"
        return None

    def _business(self, lines: tuple[str, ...]) -> str:
        names = [
            f"{line} (not in the book, so not priced)" if name_key(line) in self._outside_the_book else line
            for line in lines
        ]
        return listed(names, most=len(names))

    def _amount(self, value: float) -> str:
        currency = self._results.currency
        return f"{currency} {in_full(value)}" if currency else in_full(value)

    def _cover(self, cover: TreatySection, lines: tuple[str, ...]) -> Iterator[Term]:
        """In the order in which the terms apply."""
        if cover.attachment or cover.limit:
            limit = self._amount(cover.limit) if cover.limit else "Unlimited"
            yield "Cover", f"{limit} xs {self._amount(cover.attachment)}, each and every {self._loss_of(lines)}"
        if cover.aggregate_deductible:
            yield "Aggregate deductible", f"{self._amount(cover.aggregate_deductible)} a year"
        if corridor := cover.corridor:
            layer = f"{self._amount(corridor.limit)} xs {self._amount(corridor.attachment)}"
            yield "Loss corridor", f"The cedant keeps {_share(corridor.share)} of {layer} a year"
        if cover.limit and cover.reinstatements is not None:
            yield "Reinstatements", _reinstatements(cover.reinstatements)
            yield "Aggregate limit", f"{self._amount(cover.limit * (1 + len(cover.reinstatements)))} a year"
        elif cover.aggregate_limit:
            yield "Aggregate limit", f"{self._amount(cover.aggregate_limit)} a year"
        elif cover.limit:
            yield "Reinstatements", "Unlimited and free"
        if cover.share < 1 or isinstance(cover, Treaty):
            yield "Share", _share(cover.share)
        if cover.premium:
            yield "Premium", f"{self._amount(cover.premium)} for the share, paid at the start"

    def _loss_of(self, lines: tuple[str, ...]) -> str:
        kinds = {"occurrence" if name_key(line) in self._by_occurrence else "claim" for line in lines}
        return " or ".join(sorted(kinds))

    def _sections(self, whole: TreatySection, lines: tuple[str, ...], within: str = "") -> Iterator[Term]:
        for section in whole.sections:
            own_lines = section.lines or lines
            terms = [("Business", self._business(own_lines))] if section.lines else []
            terms += _inuring(section, whole.sections)
            if section.sections:
                terms.append(("Cover", "The sum of its sections"))
            terms += self._cover(section, own_lines)
            in_words = " ".join(f"{name}: {value}." for name, value in terms)
            yield f"Section: {within}{section.name}", in_words or "Every loss in full."
            yield from self._sections(section, own_lines, f"{within}{section.name} / ")

    def _money(self, treaty: Treaty) -> Iterator[Term]:
        if swing := treaty.swing:
            margin = f" plus {self._amount(swing.margin)}" if swing.margin else ""
            bounds = f"at least {self._amount(swing.minimum)} and at most {self._amount(swing.maximum)}"
            yield "Swing rating", f"{_share(swing.factor)} of the loss{margin}, {bounds}"
            if not treaty.total_premium:
                yield "Deposit premium", f"{self._amount(swing.minimum)}, the swing's minimum, paid at the start"
        elif not treaty.total_premium:
            yield "Premium", "Not stated"
        if treaty.ceding_commission:
            yield "Ceding commission", _share(treaty.ceding_commission)
        if commission := treaty.profit_commission:
            yield "Profit commission", f"{_share(commission.share)}, after expenses of {_share(commission.expenses)}"
        if account := treaty.experience_account:
            kept = f"A margin of {self._amount(account.margin)}, and interest at {_share(account.interest)}"
            yield "Experience account", f"{kept}; {_share(account.share)} of a positive balance is returned"
        if treaty.payout:
            pattern = ", ".join(map(_share, treaty.payout))
            yield "Payout", f"{pattern} by year, discounted at {_share(treaty.discount_rate)}"


def _inuring(cover: TreatySection, beside: Sequence[TreatySection]) -> Iterator[Term]:
    """A cover is net of those that it names, and of whatever those are net of."""
    if not cover.net_of:
        return
    by_key = {name_key(other.name): other for other in beside}
    named = list(dict.fromkeys(map(name_key, cover.net_of)))
    reached = list(named)
    for key in reached:  # grows as it goes
        reached += [earlier for earlier in map(name_key, by_key[key].net_of) if earlier not in reached]

    def names(keys: list[str]) -> str:
        return listed((by_key[key].name for key in keys), most=len(keys))

    at_second_hand = reached[len(named) :]
    yield "Inuring", f"Net of {names(named)}" + (f", and so also of {names(at_second_hand)}" if at_second_hand else "")


def _type_of(treaty: Treaty) -> str:
    if treaty.sections:
        return "In sections, to whose sum any annual terms and the share apply"
    if treaty.attachment or treaty.limit:
        return "Excess of loss"
    return "Stop loss" if treaty.aggregate_deductible else "Quota share"


def _reinstatements(prices: tuple[float, ...]) -> str:
    """As in "1 free, then 2 at 100%, pro rata to amount"."""
    if not prices:
        return "Nil"
    runs = [(price, len(list(same))) for price, same in groupby(prices)]
    in_words = ", then ".join(f"{count} at {_share(price)}" if price else f"{count} free" for price, count in runs)
    return f"{in_words}, pro rata to amount" if any(prices) else in_words


def _technical_premium(treaty: Treaty) -> str:
    loading = treaty.loading
    parts = {
        f"{_share(loading.mean)} of it": loading.mean,
        f"{_share(loading.sd)} of the SD": loading.sd,
        f"{_share(loading.capital)} of the capital at TVaR {_share(treaty.capital_level)}": loading.capital,
    }
    added = listed(part for part, size in parts.items() if size)
    return f"From the expected loss, plus {added}" if added else "From the expected loss, with no loading"
