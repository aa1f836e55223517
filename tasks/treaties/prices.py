"""One model's joint years, made into the treaties' prices and the book's ceded and net losses."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.findings import Finding
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import Estimate, Measure, Outcomes
from commonshock.model.treaties.amounts import Amount, Totals
from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.metrics import NONE, Loading, Losses, Metric, Pricing, price, tail_index_of
from commonshock.names import name_key
from commonshock.settings.treaty import Treaty
from commonshock.store.tables.treaties import TreatyBook, TreatyResult, TreatySectionRow
from commonshock.tasks.runtime.run import Output


@dataclass(frozen=True)
class Contract:
    settings: Treaty
    cession: Cession
    pricing: Pricing
    burning_cost: Estimate = NONE


class TreatyYears:
    """Amounts in each simulated year, with the order from which their moments are infinite."""

    def __init__(self, amounts: Iterable[Amount], years: int) -> None:
        self._totals, self._years = Totals(amounts, years), years
        self._tails: dict[str, tuple[float, float]] = {}

    def add(self, years: LineYears) -> None:
        self._totals.add(name_key(years.name), years.losses)
        self._tails[name_key(years.name)] = years.limited_tail_index, years.tail_index

    def losses(self, amount: Amount) -> Losses:
        return Losses(amount, self._totals.of(amount), tail_index_of(amount, self._tails))

    def metrics(self, contract: Contract, levels: Sequence[float]) -> list[Metric]:
        parts = (weight * self._totals.of(amount) for amount, weight in contract.cession.reinstatements)
        reinstatements = sum(parts, np.zeros(self._years))
        return list(price(self.losses(contract.cession.loss), reinstatements, contract.pricing, levels))


class TreatyAccumulator:
    """It takes every part of the book in turn. `ceded` and `net` are of the lines that the book's treaties cover."""

    def __init__(
        self, model: str, contracts: Sequence[Contract], ceded: Amount, net: Amount, years: int, levels: Sequence[float]
    ) -> None:
        self._model, self._contracts, self._ceded, self._net, self._levels = model, contracts, ceded, net, levels
        amounts = [amount for contract in contracts for amount in contract.cession.amounts]
        years *= bool(contracts)
        self._years = TreatyYears([*amounts, ceded, net], years)
        self._gross, self._uncovered = np.zeros((2, years))
        self._gross_tail = self._uncovered_tail = math.inf

    def add(self, years: LineYears) -> None:
        if not self._contracts:
            return
        self._years.add(years)
        self._gross += years.ground_up
        self._gross_tail = min(self._gross_tail, years.tail_index)
        if name_key(years.name) not in self._ceded.lines:
            self._uncovered += years.ground_up
            self._uncovered_tail = min(self._uncovered_tail, years.tail_index)

    def book(self) -> dict[str, tuple[Floats, float]]:
        """Each basis's years and tail index. Net is a formula of its own, and keeps its digits beside a huge claim."""
        ceded, net = self._years.losses(self._ceded), self._years.losses(self._net)
        return {
            "gross": (self._gross, self._gross_tail),
            "ceded": (ceded.values, ceded.tail_index),
            "net": (np.maximum(net.values, 0.0) + self._uncovered, min(net.tail_index, self._uncovered_tail)),
        }

    def output(self) -> Output:
        if not self._contracts:
            return []
        return [*(item for contract in self._contracts for item in self._priced(contract)), *self._book_rows()]

    def _priced(self, contract: Contract) -> Output:
        name, metrics = contract.cession.name, self._years.metrics(contract, self._levels)
        output: Output = [
            TreatyResult(treaty=name, model=self._model, metric=metric, level=level, **estimate._asdict())
            for metric, estimate, level in (*metrics, Metric("burning_cost", contract.burning_cost))
        ]
        for section in contract.cession.sections:
            output += (
                TreatySectionRow(
                    treaty=name, section=section.name, model=self._model, metric=metric, **estimate._asdict()
                )
                for metric, estimate, _ in self._years.losses(section.loss).summary()
            )
        return [*output, *gaps(contract, metrics, self._years.losses(contract.cession.loss).tail_index)]

    def _book_rows(self) -> Output:
        tails = [Measure(name, level) for name in ("var", "tvar") for level in self._levels]
        rows = []
        for basis, years in self.book().items():
            outcomes = Outcomes(*years)
            for measure in (Measure("mean"), Measure("sd"), *tails):
                keys = {"model": self._model, "basis": basis, "measure": measure.name, "level": measure.level or None}
                rows.append(TreatyBook.model_validate(keys | outcomes.of(measure)._asdict()))
        if all(row.standard_error is not None for row in rows):
            return [*rows]
        message = "Some of treaty_book is NULL: the tail is too heavy for those moments, or too few years lie in it."
        return [*rows, Finding(None, "info", "treaty_book_incomplete", message)]


def gaps(contract: Contract, metrics: Sequence[Metric], tail_index: float) -> Iterator[Finding]:
    """Why values are NULL, or 0 for want of years. They name no model, so that each is published once."""
    treaty, found = f'Treaty "{contract.cession.name}"', {metric.name: metric.estimate for metric in metrics}
    if found["attachment_probability"].value == 0:
        message = f"{treaty} pays in no simulated year under some model. Its price there is 0, which is no quote."
        yield Finding(None, "warning", "treaty_never_attaches", message)
    if tail_index <= 2:
        moment = "mean" if tail_index <= 1 else "variance"
        message = f"{treaty} has an infinite {moment} under some model, so what rests on that is NULL. Give it a limit."
        yield Finding(None, "warning", f"treaty_infinite_{moment}", message)
    elif any(metric.estimate.value is not None and metric.estimate.standard_error is None for metric in metrics):
        message = f"{treaty} has some NULL standard errors: its tail is too heavy, or too few years lie in it."
        yield Finding(None, "info", "treaty_errors_incomplete", message)
    if contract.pricing.loading == Loading():
        message = f"{treaty} states no loading, so its technical premium only pays for the expected loss."
        yield Finding(None, "info", "treaty_without_loading", message)
    capital = found.get("tvar_capital", NONE).value
    reasons = {
        "no loss on line, since it has no limit": math.isinf(contract.pricing.line),
        "no reinstatement premium, since no premium is stated": found["expected_reinstatement_premium"] == NONE,
        "no RoRAC where even its worst years need no capital": capital is not None and capital <= 0,
        "no expected deficit where it earns no premium": found.get("pv_premium", NONE).value == 0,
    }
    for reason in (reason for reason, holds in reasons.items() if holds):
        yield Finding(None, "info", "treaty_metric_missing", f"{treaty} has {reason}.")
