"""Treaties: which can be priced and held together, and what the portfolio's simulation must provide for them."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

from commonshock.findings import Finding
from commonshock.model.layers import Bounds
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.treaties.amounts import Amount
from commonshock.model.treaties.book import Held, held_together
from commonshock.model.treaties.covers import ceded, named
from commonshock.names import listed, name_key
from commonshock.settings.config import Config
from commonshock.settings.treaty import cessions_of
from commonshock.store.tables.rows import only
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.treaties.history import above_the_limit, burning_cost, doubts, observe_treaty_layers
from commonshock.tasks.treaties.prices import Contract, TreatyAccumulator
from commonshock.tasks.treaties.sensitivity import sensitivity


@dataclass(frozen=True)
class Programme:
    config: Config
    lines: Sequence[CalibratedLine]
    contracts: Sequence[Contract] = ()
    ceded: Amount = field(default_factory=Amount)
    """By the treaties that count in the book."""
    output: Output = field(default_factory=list)
    """The rows and findings that need no simulation."""

    @cached_property
    def net(self) -> Amount:
        return Amount.gross(self.ceded.lines) - self.ceded

    @cached_property
    def _layers(self) -> dict[str, list[Bounds]]:
        own = (layer for contract in self.contracts for layer in contract.cession.layers())
        return _by_line([*own, *self.ceded.layers(), *self.net.layers()])

    def bounds(self, line_name: str) -> Sequence[Bounds]:
        return self._layers.get(name_key(line_name), ())

    def tally(self, model: str) -> TreatyAccumulator:
        years, levels = self.config.study.iterations, self.config.portfolio.levels
        return TreatyAccumulator(model, self.contracts, self.ceded, self.net, years, levels)

    def sensitivity(self, sharing: Sharing) -> Output:
        models = {line.line_name: line.calibration.line for line in self.lines}
        return sensitivity(self.contracts, models, sharing, self.config)


def plan_treaties(run: Run, aggregates: Aggregates, lines: Sequence[CalibratedLine], output: Output) -> Programme:
    """`output` is the run's so far."""
    outside = {name_key(line.line_name) for line in aggregates.lines if not line.in_book}
    programme = programme_of(run.config, lines, outside)
    if not programme.contracts:
        return programme
    cessions = [contract.cession for contract in programme.contracts]
    layers = {cession.name: _by_line(cession.loss.layers()) for cession in cessions}
    data = {name_key(line.line_name): line for line in aggregates.lines if line.in_book}
    observed = observe_treaty_layers(run, data, _by_line(layer for each in cessions for layer in each.loss.layers()))

    contracts, found = [], [*programme.output]
    for contract in programme.contracts:
        cost, history = burning_cost(contract.cession, observed, outside)
        contracts.append(replace(contract, burning_cost=cost))
        found += history
    for line in lines:
        key = name_key(line.line_name)
        on_line = {treaty: own[key] for treaty, own in layers.items() if key in own}
        found += doubts(on_line, line, observed.get(key), only(Finding, output))
        found += above_the_limit(on_line, data[key])
    return replace(programme, contracts=contracts, output=found)


def programme_of(config: Config, lines: Sequence[CalibratedLine], outside: Set[str] = frozenset()) -> Programme:
    """All that follows from the terms alone. `outside` has the keys of the lines that are not in the book."""
    cessions = cessions_of(config.treaty)
    settings, ready = {treaty.name: treaty for treaty in config.treaty}, {name_key(line.line_name) for line in lines}
    contracts, holdable, output = [], [], Output()
    for name, cession in cessions.items():
        closed = [line for line in settings[name].lines if name_key(line) in outside]
        if len(closed) == len(settings[name].lines):
            message = f'Treaty "{name}" is not priced: the book leaves out {listed(closed)}. See in_book.'
            output.append(Finding(None, "warning", "treaty_left_out", message))
            holdable.append(cession)  # it recovers nothing, and others may be net of it
        elif absent := [line for line in settings[name].lines if name_key(line) not in ready | outside]:
            message = f'Treaty "{name}" is not priced: the study left out or skipped {listed(absent)}.'
            output.append(Finding(None, "warning", "treaty_left_out", message))
        else:
            contracts.append(Contract(settings[name], cession, settings[name].pricing(cession)))
            holdable.append(cession)
            if closed:
                message = f'The price and burning cost of treaty "{name}" are without {listed(closed)}. See in_book.'
                output.append(Finding(None, "warning", "treaty_line_outside_the_book", message))
    held = held_together(cession for cession in holdable if settings[cession.name].in_book)
    return Programme(config, lines, contracts, ceded(held.cessions), [*output, *_outside_the_book(held)])


def _outside_the_book(held: Held) -> Iterator[Finding]:
    for name, others in held.overlaps.items():
        message = (
            f'Treaty "{name}" can pay for the same loss as {named(others)}. It is priced on its own, and is left out '
            "of the book's ceded and net losses. Set net_of to say which applies first, or in_book = false."
        )
        yield Finding(None, "warning", "treaty_overlaps", message)
    for name, others in held.orphans.items():
        message = f'Treaty "{name}" is left out of the book\'s ceded and net losses, as is {named(others)} before it.'
        yield Finding(None, "warning", "treaty_outside_the_book", message)


def _by_line(layers: Iterable[tuple[str, Bounds]]) -> dict[str, list[Bounds]]:
    by_line: dict[str, list[Bounds]] = {}
    for line, bounds in dict.fromkeys(layers):
        by_line.setdefault(line, []).append(bounds)
    return by_line
