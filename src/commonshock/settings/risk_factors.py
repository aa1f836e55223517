"""`[factors]`: dependence through risk factors."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from commonshock.model.risk_factors.profiles import Place, Reach
from commonshock.names import name_key, suggestion
from commonshock.settings.risk_factor_evidence import Expert, Prior, Share, Weights, once_each
from commonshock.settings.section import Name, Section
from commonshock.settings.source import Layout

T = TypeVar("T")
ByName = Annotated[dict[Name, T], AfterValidator(once_each)]
Spread = Literal["across", "specific"]


def named(table: Mapping[str, T], name: str) -> T | None:
    """The entry of this name, whatever its case and spacing."""
    return next((value for key, value in table.items() if name_key(key) == name_key(name)), None)


class Accumulation(Section):
    """Which lines have a factor's bad years together: all of them, or only those that agree in a dimension."""

    region: Spread = "across"
    """Whether it strikes all regions at once, or each by itself."""
    business: Spread = "across"
    """Likewise for the lines of business."""
    maturity: Spread = "across"
    """Likewise for premium and reserve risk."""

    @property
    def specific(self) -> tuple[str, ...]:
        return tuple(key for key in Place._fields if getattr(self, key) == "specific")


class Profile(Accumulation):
    """How one factor accumulates: in one way, or in a local and a global version."""

    model_config = ConfigDict(serialize_by_alias=True)

    local: Accumulation | None = None
    """The version for smaller events."""
    global_: Accumulation | None = Field(None, alias="global")
    """The version for larger ones."""
    global_share: Share | None = None
    """The global version's share of the factor's weight."""

    @model_validator(mode="after")
    def _one_version_or_two(self) -> Self:
        given = [key is not None for key in (self.local, self.global_, self.global_share)]
        if any(given) and not all(given):
            raise ValueError("give local, global and global_share together")
        if self.local and self.specific:
            raise ValueError(f"with two versions, {self.specific[0]} belongs inside local and global")
        return self

    @property
    def reaches(self) -> list[Reach]:
        if self.local is None or self.global_ is None or self.global_share is None:
            return [Reach(self.specific)]
        return [
            Reach(self.local.specific, extent="local", share=1 - self.global_share),
            Reach(self.global_.specific, extent="global", share=self.global_share),
        ]


class OtherPortfolio(Layout):
    """A portfolio with no claims model here, such as reserve risk. It is a gamma, or years from another model."""

    mean: Annotated[float, Field(ge=1e-18, le=1e18, strict=True)] | None = None
    """The mean of its annual loss."""
    cv: Annotated[float, Field(ge=1e-6, le=1e3, strict=True)] | None = None
    """Its coefficient of variation."""
    file: Name | None = None
    """A table with a row for each simulated year, relative to the workspace or absolute."""
    column: Name = "loss"
    """The file's column of annual losses."""
    region: Name | None = None
    """As for a line."""
    business: Name | None = None
    """As for a line."""
    maturity: Literal["premium", "reserve"] = "premium"
    """As for a line."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        is_a_gamma = self.mean and self.cv and not self.file
        is_from_a_file = self.file and not self.mean and not self.cv
        if not (is_a_gamma or is_from_a_file):
            raise ValueError("give either mean and cv, or file")
        return self


class RiskFactors(Section):
    """Dependence through risk factors, as a second model beside the common shock. See [Risk factors](factors.md)."""

    weights: ByName[Weights] = {}  # noqa: RUF012
    """Each line's weights, which sum to 1, as in `fire = { conflagration = 0.6, inflation = 0.4 }`."""
    profiles: ByName[Profile] = {}  # noqa: RUF012
    """By factor. One without a profile reaches across all lines."""
    portfolios: ByName[OtherPortfolio] = {}  # noqa: RUF012
    """By name. They join the book, and take weights as lines do."""
    priors: ByName[Prior] = {}  # noqa: RUF012
    """By line. Without one, a line's stated weights are certain."""
    causes: ByName[Name] = {}  # noqa: RUF012
    """The factor of each cause in the extracts, as in `explosion = "conflagration"`."""
    expert: tuple[Expert, ...] = ()
    """Any number of opinions."""
    level: Annotated[float, Field(ge=0.5, le=0.999, strict=True)] = 0.9
    """The level of the weights' intervals."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if not (self.weights or self.priors):
            raise ValueError("give at least one line its weights in [factors.weights], or a prior")
        if named(self.portfolios, "total"):
            raise ValueError('"total" is the name of the whole book: give the portfolio another')
        self._check_priors()
        self._check_experts()
        self._check_factor_names()
        return self

    def _check_priors(self) -> None:
        for line, prior in self.priors.items():
            stated = named(self.weights, line)
            if prior.concentration and not stated:
                raise ValueError(f"priors.{line} has a concentration, so state its weights in [factors.weights]")
            if stated and not prior.concentration:
                raise ValueError(
                    f"weights.{line} would not be used: remove them, or give priors.{line} a concentration"
                )

    def _check_experts(self) -> None:
        for expert in self.expert:
            if not named(self.priors, expert.line):
                raise ValueError(
                    f'"{expert.name}" gives an opinion on "{expert.line}", which has no prior for it to move.'
                    f"{suggestion(expert.line, self.priors)} Give it one in [factors.priors]"
                )
            once_each([each.name for each in self.experts_on(expert.line)])

    def _check_factor_names(self) -> None:
        if any(prior.version for prior in self.priors.values()):
            return  # an earlier version's factors are known only to the run, which asks again
        uniform = {line: prior.uniform for line, prior in self.priors.items() if prior.uniform}
        if unknown := self.unknown_factor({**self.weights, **uniform}):
            raise ValueError(unknown)

    def unknown_factor(self, factors: Mapping[str, Iterable[str]]) -> str | None:
        """A sentence, if a key names a factor that is not among these, which are by line."""
        of_any_line = [factor for of_line in factors.values() for factor in of_line]
        for key, names, line in self._mentions_of_factors():
            allowed = (named(factors, line) or ()) if line else of_any_line
            known = {name_key(name): name for name in allowed}
            for name in names:
                if name_key(name) not in known:
                    whose = f"a factor of {line}" if line else "a factor of any line"
                    return f'{key} names "{name}", which is not {whose}.{suggestion(name, known.values())}'
        return None

    def _mentions_of_factors(self) -> Iterator[tuple[str, Iterable[str], str | None]]:
        """Each key that names factors, the names, and the line that must have them; None if any line will do."""
        yield "profiles", self.profiles, None
        yield "causes", self.causes.values(), None
        for line, prior in self.priors.items():
            yield f"priors.{line}.unobserved", prior.unobserved, line
        for expert in self.expert:
            yield f'expert "{expert.name}"', expert.estimate, expert.line

    def experts_on(self, line: str) -> list[Expert]:
        return [expert for expert in self.expert if name_key(expert.line) == name_key(line)]

    @property
    def weighted(self) -> list[str]:
        """The lines and portfolios that have weights or a prior."""
        spellings = {name_key(name): name for name in (*self.priors, *self.weights)}
        return list(spellings.values())

    @property
    def lines_named(self) -> tuple[str, ...]:
        """Those that must be lines: not the portfolios that this section itself defines."""
        return tuple(name for name in self.weighted if not named(self.portfolios, name))

    @property
    def runs_alone(self) -> bool:
        """Whether it defines portfolios of its own, and so needs no line."""
        return bool(self.portfolios)

    @property
    def files(self) -> dict[str, str]:
        """The files that it reads, by the key that names each."""
        return {file_key(name): each.file for name, each in self.portfolios.items() if each.file}


def file_key(portfolio: str) -> str:
    return f"factors.portfolios.{portfolio}.file"
