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
        distinct = dict.fromkeys(part.claim_terms for amount in amounts for part in amount.parts)
        self._claim_sums: dict[ClaimTerms, Floats] = {claim_terms: np.zeros(years) for claim_terms in distinct}
        self._annual_values: dict[AnnualTerm, Floats] = {}

    def add(self, line: str, losses: Mapping[Bounds, Floats]) -> None:
        """`losses` has each year's loss to the layers that the amounts' `layers` name for this line."""
        self._annual_values.clear()
        for claim_terms, total in self._claim_sums.items():
            term = dict(claim_terms).get(line, NOTHING)
            for bounds, slope in term.pieces.items():
                total += losses[bounds] if slope == 1 else slope * losses[bounds]

    def of(self, amount: Amount) -> Floats:
        """Its value in each year, from the lines that have been added. Do not change the array: it may be shared."""
        values = self._claim_sums[amount.claim_terms]
        for annual, weight in amount.annual_terms:
            if annual not in self._annual_values:
                self._annual_values[annual] = annual.term(self.of(annual.subject))
            values = values + weight * self._annual_values[annual]
        return values
