"""`[[programme]]`: a set of treaties that is judged as a whole, as it stands or over a grid of terms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Self

from pydantic import Field, ValidationError, model_validator

from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.overlaps import held_together
from commonshock.model.treaties.programme import Contract
from commonshock.names import listed, listed_in_quotes, name_key, suggestion
from commonshock.settings.line import LineSettings
from commonshock.settings.section import Name, NonNegative, Section
from commonshock.settings.treaty import Treaty, cessions_of, check_known_sizes
from commonshock.settings.treaty_cover import Limit
from commonshock.settings.treaty_money import PositiveShare

MOST_VARIANTS = 500
# A variant takes two numbers for each simulated year, so these take 4 GB.
MOST_VARIANT_YEARS = 250_000_000
AS_STATED = "as stated"
SOME = Field(min_length=1)


class TermsGrid(Section):
    """Terms to try for one of the programme's treaties. Every combination is a variant, of at most 500 in a run."""

    treaty: Name
    """The treaty whose terms vary. It is at its technical premium, as is any that is net of it."""
    attachment: Annotated[tuple[NonNegative, ...], SOME] | None = None
    """The attachments to try."""
    limit: Annotated[tuple[Limit, ...], SOME] | None = None
    """The limits to try, of which one may be `inf`."""
    share: Annotated[tuple[PositiveShare, ...], SOME] | None = None
    """The shares to try."""
    aggregate_deductible: Annotated[tuple[NonNegative, ...], SOME] | None = None
    """The aggregate deductibles to try."""
    aggregate_limit: Annotated[tuple[Limit, ...], SOME] | None = None
    """The aggregate limits to try, of which one may be `inf`."""

    @model_validator(mode="after")
    def _something_varies(self) -> Self:
        if not self.values:
            terms = [key for key in type(self).model_fields if key != "treaty"]
            raise ValueError(f"give a list for at least one of {listed(terms)}")
        return self

    @property
    def values(self) -> dict[str, list[float | None]]:
        """The distinct values of each term that varies. None is no limit."""
        lists = self.model_dump(exclude={"treaty"}, exclude_none=True)
        return {term: list(dict.fromkeys(values)) for term, values in lists.items()}


@dataclass(frozen=True)
class Variant:
    """A programme with one set of terms."""

    terms: Mapping[str, float | None]
    """Those that the grid sets."""
    contracts: Sequence[Contract]

    @property
    def name(self) -> str:
        return _name_of(self.terms)


class ProgrammeSettings(Section):
    """Treaties that would be bought together. They are judged on the headline's model and measure."""

    name: Name
    """Its name in the results."""
    treaties: Annotated[tuple[Name, ...], SOME]
    """Its treaties, whether or not they are in the book. No two may pay for the same loss."""
    vary: TermsGrid | None = None
    """A grid of terms."""

    @property
    def size(self) -> int:
        """The number of its variants."""
        return math.prod(map(len, self.vary.values.values())) if self.vary else 1

    def members(self, treaties: Sequence[Treaty]) -> list[Treaty]:
        """Raises `ValueError` unless it names each once, and names all that they are net of."""
        known = {name_key(treaty.name): treaty for treaty in treaties}
        keys = [name_key(name) for name in self.treaties]
        for name, key in zip(self.treaties, keys, strict=True):
            if key not in known:
                hint = suggestion(name, (treaty.name for treaty in treaties))
                raise ValueError(f'it names "{name}", which is no treaty.{hint}')
            if keys.count(key) > 1:
                raise ValueError(f'it names "{name}" twice')
            if lacking := [other for other in known[key].net_of if name_key(other) not in keys]:
                raise ValueError(f'"{name}" is net of {listed_in_quotes(lacking)}, which it must then list too')
        if self.vary and name_key(self.vary.treaty) not in keys:
            hint = suggestion(self.vary.treaty, self.treaties)
            raise ValueError(f'vary names "{self.vary.treaty}", which is not among its treaties.{hint}')
        return [known[key] for key in keys]

    def variants(self, treaties: Sequence[Treaty], lines: Mapping[str, LineSettings]) -> Iterator[Variant]:
        """The last term changes fastest. Raises `ValueError` for terms that cannot be held together."""
        members = self.members(treaties)
        values = self.vary.values if self.vary else {}
        for combination in product(*values.values()):
            terms = dict(zip(values, combination, strict=True))
            try:
                yield Variant(terms, self._contracts(members, terms, lines))
            except ValueError as error:
                reason = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
                where = f"with {_name_of(terms)}: " if terms else ""
                raise ValueError(where + reason.removeprefix("Value error, ")) from None

    def _contracts(
        self, members: Sequence[Treaty], terms: Mapping[str, float | None], lines: Mapping[str, LineSettings]
    ) -> list[Contract]:
        by_name = {treaty.name: treaty for treaty in members}
        varied = next((name for name in by_name if self.vary and name_key(name) == name_key(self.vary.treaty)), None)
        if varied:
            by_name[varied] = Treaty.model_validate(by_name[varied].model_dump(exclude_unset=True) | dict(terms))
        cessions = cessions_of(list(by_name.values()))
        _require_apart(cessions)
        check_known_sizes(cessions, lines)

        contracts = []
        for name, cession in cessions.items():
            pricing = by_name[name].pricing(cession)
            # A quote holds only for the cover that it was given for.
            if varied in (name, *(earlier.name for earlier in cession.net_of)):
                pricing = replace(pricing, finance=None)
            contracts.append(Contract(cession, pricing))
        return contracts


def _name_of(terms: Mapping[str, float | None]) -> str:
    written = [f"{term} = {math.inf if value is None else value:.15g}" for term, value in terms.items()]
    return ", ".join(written) or AS_STATED


def _require_apart(cessions: Mapping[str, Cession]) -> None:
    for name, others in held_together(cessions.values()).overlaps.items():
        raise ValueError(
            f'"{name}" overlaps {listed_in_quotes(other.name for other in others)}: they can pay for the same loss. '
            "Set net_of to say which applies first, or choose terms that keep them apart"
        )


def check_programmes(
    programmes: Sequence[ProgrammeSettings], treaties: Sequence[Treaty], lines: Mapping[str, LineSettings], years: int
) -> None:
    """Raises `ValueError` for too many variants, and for one that cannot be held."""
    variants = sum(programme.size for programme in programmes)
    most = min(MOST_VARIANTS, MOST_VARIANT_YEARS // years)
    if variants > most:
        at_iterations = f" at {years:,} iterations" if most < MOST_VARIANTS else ""
        raise ValueError(
            f"programme: there are {variants:,} variants in all, and the limit is {most:,}{at_iterations}. "
            "Give vary fewer values, and then search again around the best"
        )
    for programme in programmes:
        try:
            list(programme.variants(treaties, lines))
        except ValueError as error:
            raise ValueError(f'programme "{programme.name}": {error}') from None
