"""All that is settled before the book is simulated, and the joint years that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from commonshock.model.layers import GROUND_UP, Bounds
from commonshock.model.line import LineModel
from commonshock.model.portfolio.joint import LineYears, joint_years
from commonshock.model.portfolio.risk import Measure
from commonshock.model_catalogue import Model
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.store.cache.folder import NO_CACHE, Cache
from commonshock.tasks.decisions.programmes import ProgrammePlan
from commonshock.tasks.decisions.scenarios import ScenarioPlan, Stresses
from commonshock.tasks.lines.record import simulating
from commonshock.tasks.portfolio.share import SharedBook
from commonshock.tasks.risk_factors.plan import RiskFactorPlan
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.treaties.plan import TreatyPlan


@dataclass(frozen=True)
class PortfolioPlan(StageResult):
    config: Config
    book: SharedBook
    treaties: TreatyPlan
    risk_factors: RiskFactorPlan | None
    scenarios: ScenarioPlan
    programmes: ProgrammePlan
    borrowed_layers: Mapping[str, Sequence[Bounds]] = field(default_factory=dict)
    """The `main_layers` of another plan, whose random numbers this one is to share."""
    cache: Cache = NO_CACHE

    @property
    def headline_measure(self) -> Measure:
        headline = self.config.portfolio.headline
        return Measure(headline.measure, headline.level)

    def lines_under(self, model: Model) -> dict[str, LineModel]:
        return {line.name: line.under(model) for line in self.book.lines}

    @property
    def layers(self) -> dict[str, list[Bounds]]:
        return {line.name: line.layers for line in self.book.lines}

    @property
    def main_layers(self) -> dict[str, Sequence[Bounds]]:
        """By each line's key, the layers that bear on its random numbers."""
        own = {name_key(name): self.treaties.programme.main_layers(name, own) for name, own in self.layers.items()}
        return {**own, **self.borrowed_layers}

    @property
    def other_portfolios(self) -> list[LineYears]:
        """Those that are no line, and bring their own years."""
        return list(self.risk_factors.other_portfolios()) if self.risk_factors else []

    @property
    def layers_of_the_total(self) -> tuple[Bounds, ...]:
        """The lines' layers if all have the same, and else only ground-up."""
        distinct = {tuple(layers) for layers in self.layers.values()}
        return distinct.pop() if len(distinct) == 1 and not self.other_portfolios else (GROUND_UP,)

    def years(self, model: Model) -> Iterator[LineYears]:
        """Each line's, with its own layers, the treaties' and the programmes'; and then each other portfolio's."""
        further = {name: [*own, *self.treaties.programme.layers_of(name)] for name, own in self.layers.items()}
        if model == self.config.study.headline_model:
            for name, layers in further.items():
                layers += self.programmes.every_contract.layers_of(name)
        with simulating("The portfolio"):
            yield from self._joint_years(model, further)
        yield from self.other_portfolios

    def stressed_years(self, stresses: Stresses) -> Iterator[LineYears]:
        """Those of the stressed lines alone, under the headline's model."""
        further = {name: self.treaties.programme.layers_of(name) for name in stresses}
        return self._joint_years(self.config.study.headline_model, further, stresses)

    def _joint_years(
        self, model: Model, further: Mapping[str, Sequence[Bounds]], stresses: Stresses | None = None
    ) -> Iterator[LineYears]:
        study, main_layers = self.config.study, self.main_layers
        return joint_years(
            self.lines_under(model),
            {name: main_layers[name_key(name)] for name in self.layers},
            self.book.sharing_under(model),
            years=study.iterations,
            seed=study.seed,
            engine=study.engine,
            further=further,
            stresses=stresses,
        )
