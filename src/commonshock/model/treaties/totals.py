"""What the treaties' formulas come to in each of some years."""

from collections.abc import Iterable, Mapping

import numpy as np

from commonshock.model.layers import Bounds
from commonshock.model.numerics.arrays import Floats
from commonshock.model.treaties.amounts import Amount, AnnualTerm, ClaimTerms
from commonshock.model.treaties.terms import NOTHING


class Totals:
    """The amounts' values in each year. It takes the lines one at a time, and keeps only sums over them."""

    def __init__(self, amounts: Iterable[Amount], years: int) -> None:
        self._years = years
        distinct = dict.fromkeys(part.claim_terms for amount in amounts for part in amount.parts)
        self._claim_sums: dict[ClaimTerms, Floats] = {claim_terms: np.zeros(years) for claim_terms in distinct}
        self._annual_values: dict[AnnualTerm, Floats] = {}

    def add(self, line: str, losses: Mapping[Bounds, Floats]) -> None:
        """`losses` has each year's loss to the layers that the amounts' `layers` name for this line."""
        self.forget_annual_terms()
        for claim_terms, total in self._claim_sums.items():
            _add_claims(claim_terms, line, losses, total)

    def of(self, amount: Amount) -> Floats:
        """Its value in each year, from the lines that have been added. Do not change the array: it may be shared."""
        values = self._claim_sums[amount.claim_terms]
        for annual, weight in amount.annual_terms:
            values = values + weight * self._of_annual(annual)
        return values

    def part_of(self, amount: Amount, line: str, losses: Mapping[Bounds, Floats]) -> Floats:
        """One line's part of it, once all are added. Each year, an annual term is split as its subject is."""
        values = np.zeros(self._years)
        _add_claims(amount.claim_terms, line, losses, values)
        for annual, weight in amount.annual_terms:
            if line in annual.subject.lines:
                subject = self.of(annual.subject)
                share_paid = np.divide(self._of_annual(annual), subject, out=np.zeros(self._years), where=subject > 0)
                values += weight * share_paid * self.part_of(annual.subject, line, losses)
        return values

    def forget_annual_terms(self) -> None:
        """Frees their values, which are otherwise kept from one amount to the next."""
        self._annual_values.clear()

    def _of_annual(self, annual: AnnualTerm) -> Floats:
        if annual not in self._annual_values:
            self._annual_values[annual] = annual.term(self.of(annual.subject))
        return self._annual_values[annual]


def _add_claims(claim_terms: ClaimTerms, line: str, losses: Mapping[Bounds, Floats], total: Floats) -> None:
    term = dict(claim_terms).get(line, NOTHING)
    for bounds, slope in term.pieces.items():
        total += losses[bounds] if slope == 1 else slope * losses[bounds]
