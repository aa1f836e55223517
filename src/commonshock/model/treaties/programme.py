"""A set of treaties, priced on given years, and the book's losses before and after them.

Nothing here knows of settings or tables. To price treaties on any years, make a `Programme` of their contracts, and
give it with the years to `price_programme`. The years must have the layers that `Programme.layers_of` asks for.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from commonshock.model.layers import Bounds, boundary_count
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.joint import LineYears, hand_out
from commonshock.model.treaties.amounts import Amount
from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.metrics import Losses, Metric, Pricing, TailIndices, price, tail_index_of
from commonshock.model.treaties.totals import Totals
from commonshock.names import name_key

# A main layer is simulated most accurately, and a further one in a third of the time.
MOST_MAIN_BOUNDARIES = 16


@dataclass(frozen=True)
class Contract:
    """What a treaty pays, and how it is paid for."""

    cession: Cession
    pricing: Pricing

    @property
    def name(self) -> str:
        return self.cession.name


@dataclass(frozen=True)
class Programme:
    """The treaties on a book. Inside their formulas, a line goes by its `name_key`."""

    contracts: Sequence[Contract] = ()
    """Each is priced, whether or not it counts in the book."""
    ceded: Amount = field(default_factory=Amount)
    """What the treaties that count in the book pay together."""

    @cached_property
    def retained(self) -> Amount:
        """What they leave of the lines that they cover."""
        return Amount.gross(self.ceded.lines) - self.ceded

    def layers_of(self, line: str) -> Sequence[Bounds]:
        """The per-claim layers of a line whose annual losses the pricing needs."""
        return self._layers.get(name_key(line), ())

    def main_layers(self, line: str, own: Sequence[Bounds]) -> list[Bounds]:
        """Those that are to shape a line's simulation: its own, and the treaties' too unless they are many."""
        with_treaties = [*own, *self.layers_of(line)]
        return with_treaties if boundary_count(with_treaties) <= MOST_MAIN_BOUNDARIES else list(own)

    @cached_property
    def _layers(self) -> dict[str, list[Bounds]]:
        of_contracts = [layer for contract in self.contracts for layer in contract.cession.layers()]
        return layers_by_line([*of_contracts, *self.ceded.layers(), *self.retained.layers()])


@dataclass(frozen=True)
class TreatyPrice:
    """A treaty's metrics, and those of each of its sections."""

    contract: Contract
    metrics: Sequence[Metric]
    sections: dict[str, list[Metric]]
    tail_index: float
    """The order from which the moments of the treaty's loss are infinite."""


@dataclass(frozen=True, eq=False)
class BookYears:
    """The book's loss in each year on one basis, and the order from which its moments are infinite."""

    losses: Floats
    tail_index: float = math.inf

    def plus(self, losses: Floats, tail_index: float) -> "BookYears":
        return BookYears(self.losses + losses, min(self.tail_index, tail_index))


class TreatyAccumulator:
    """Takes the joint years a line at a time, and keeps only the sums from which the treaties' payments follow."""

    def __init__(self, programme: Programme, years: int) -> None:
        self._programme = programme
        self._years = years
        of_contracts = [amount for contract in programme.contracts for amount in contract.cession.amounts]
        self._totals = Totals([*of_contracts, programme.ceded, programme.retained], years)
        self._tail_indices: dict[str, TailIndices] = {}
        no_losses = BookYears(np.zeros(years))
        self.gross = no_losses
        self._uncovered = no_losses

    def add(self, years: LineYears) -> None:
        line = name_key(years.name)
        self._totals.add(line, years.losses)
        self._tail_indices[line] = TailIndices(limited=years.limited_tail_index, unlimited=years.tail_index)
        self.gross = self.gross.plus(years.ground_up, years.tail_index)
        if line not in self._programme.ceded.lines:
            self._uncovered = self._uncovered.plus(years.ground_up, years.tail_index)

    def prices(self, levels: Sequence[float]) -> Iterator[TreatyPrice]:
        """The price of each contract, with its VaR and TVaR at these levels."""
        for contract in self._programme.contracts:
            cession = contract.cession
            losses = self.losses(cession.loss)
            metrics = list(price(losses, self.reinstatement_premiums(cession), contract.pricing, levels))
            sections = {section.name: list(self.losses(section.loss).summary()) for section in cession.sections}
            yield TreatyPrice(contract, metrics, sections, losses.tail_index)

    def book(self) -> dict[str, BookYears]:
        """Gross, ceded and net. Net is no difference of the two, and so keeps its digits beside a huge claim."""
        ceded = self.losses(self._programme.ceded)
        retained = self.losses(self._programme.retained)
        return {
            "gross": self.gross,
            "ceded": BookYears(ceded.values, ceded.tail_index),
            "net": self._uncovered.plus(np.maximum(retained.values, 0.0), retained.tail_index),
        }

    def net_of_line(self, years: LineYears) -> BookYears:
        """What the book's treaties leave of one line, once all are added. The lines' add up to the book's."""
        line, retained = name_key(years.name), self._programme.retained
        if line not in self._programme.ceded.lines:
            return BookYears(years.ground_up, years.tail_index)
        part = self._totals.part_of(retained, line, years.losses)
        return BookYears(np.maximum(part, 0.0), tail_index_of(retained, {line: self._tail_indices[line]}))

    def net_tail_index(self, ceded: Amount) -> float:
        """That of the whole book's loss, less this amount."""
        return tail_index_of(Amount.gross(self._tail_indices) - ceded, self._tail_indices)

    def forget_annual_terms(self) -> None:
        self._totals.forget_annual_terms()

    def losses(self, amount: Amount) -> Losses:
        return Losses(amount, self._totals.of(amount), tail_index_of(amount, self._tail_indices))

    def reinstatement_premiums(self, cession: Cession) -> Floats:
        """Each year's reinstatement premium, as a multiple of the treaty's premium."""
        parts = (weight * self._totals.of(amount) for amount, weight in cession.reinstatements)
        return sum(parts, np.zeros(self._years))


def price_programme(
    programme: Programme, lines: Iterable[LineYears], years: int, levels: Sequence[float] = ()
) -> list[TreatyPrice]:
    """Price every contract on these lines' years, of which each line has `years`."""
    accumulator = TreatyAccumulator(programme, years)
    hand_out(lines, [accumulator])
    return list(accumulator.prices(levels))


def layers_by_line(layers: Iterable[tuple[str, Bounds]]) -> dict[str, list[Bounds]]:
    """Pairs of a line and a layer, as each line's distinct layers."""
    by_line: dict[str, list[Bounds]] = {}
    for line, bounds in dict.fromkeys(layers):
        by_line.setdefault(line, []).append(bounds)
    return by_line
