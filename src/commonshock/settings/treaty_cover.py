"""The keys that say what a treaty, or a section of one, pays."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from commonshock.model.treaties import terms
from commonshock.model.treaties.covers import Cover
from commonshock.names import name_key, suggestion
from commonshock.settings.section import Name, NonNegative, Positive, Section
from commonshock.settings.treaty_money import PositiveShare

# `inf` is the same as no limit.
Limit = Annotated[Positive | None, BeforeValidator(lambda value: None if value == math.inf else value)]
Lines = Annotated[tuple[Name, ...], Field(min_length=1)]


class Corridor(Section):
    """A layer of the year's loss, after the aggregate deductible, that the cedant takes back."""

    attachment: NonNegative
    """Where it starts."""
    limit: Positive
    """Its width."""
    share: PositiveShare = 1.0
    """The share of it that the cedant takes."""


class TreatySection(Section):
    """A part of a treaty, with terms of its own. Each is a table `[[treaty.sections]]`."""

    name: Name
    """Its name in the results."""
    lines: Lines | None = None
    """The lines that it covers. By default, all of its treaty's."""
    attachment: NonNegative = 0.0
    """Of each claim, the part that it does not pay."""
    limit: Limit = None
    """The most that it pays of each claim, before the share."""
    aggregate_deductible: NonNegative = 0.0
    """Of the year's total, the part that it does not pay."""
    corridor: Corridor | None = None
    """A loss corridor."""
    aggregate_limit: Limit = None
    """The most that it pays in a year, before the share."""
    share: PositiveShare = 1.0
    """The reinsurer's share, which applies last."""
    premium: Positive | None = None
    """What the reinsurer is paid at the start for its share. State it for the treaty, or for every section."""
    reinstatements: tuple[NonNegative, ...] | None = None
    """The price of each reinstatement of `limit`, as a share of the premium. They set the aggregate limit; `[]` is
    none. By default they are free and unlimited."""
    net_of: tuple[Name, ...] = ()
    """Other treaties, or for a section other sections, whose recoveries come off first, with all that they are net
    of."""
    sections: tuple["TreatySection", ...] = ()
    """In place of `attachment` and `limit`: parts, to whose sum the annual terms and the share apply."""

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        line_keys = [name_key(line) for line in self.lines or ()]
        if len(set(line_keys)) < len(line_keys):
            raise ValueError("lines names a line twice")
        if self.sections and (self.attachment or self.limit):
            raise ValueError("with sections, attachment and limit belong to each section")
        if self.reinstatements is not None and not self.limit:
            raise ValueError("reinstatements need a limit for each claim, which is what they reinstate")
        if self.aggregate_limit and not math.isclose(self.aggregate_limit, self._annual_cover):
            raise ValueError(
                f"the limit and its reinstatements give {self._annual_cover:,.10g} of cover in a year, "
                f"but aggregate_limit is {self.aggregate_limit:,.10g}: drop one of the two"
            )
        if self.corridor and self.corridor.attachment >= self._annual_cover:
            raise ValueError(f"the corridor starts only after the year's cover, {self._annual_cover:,.10g}, is used up")
        priced = [section for section in self.sections if section.total_premium]
        if priced and (self.premium or len(priced) < len(self.sections)):
            raise ValueError("state the premium once for the whole, or else for every section")
        if not priced and any(section.charges_to_reinstate for section in self.sections):
            raise ValueError("a section with paid reinstatements needs a premium of its own")
        return self

    @property
    def _annual_cover(self) -> float:
        """The aggregate limit: as the reinstatements set it, or as it is stated."""
        if self.limit and self.reinstatements is not None:
            return self.limit * (1 + len(self.reinstatements))
        return self.aggregate_limit or math.inf

    @property
    def total_premium(self) -> float:
        """Its own premium, or the sum of its sections'. It is 0 if none is stated."""
        return self.premium or sum(section.total_premium for section in self.sections)

    @property
    def charges_to_reinstate(self) -> bool:
        return any(self.reinstatements or ()) or any(section.charges_to_reinstate for section in self.sections)

    def cover(self, lines: Sequence[str], net_of: tuple[str, ...], premium: float) -> Cover:
        """These terms as the model takes them. `lines` and `premium` are those of the whole of which it is a part."""
        own_lines = self.lines or lines
        for line in own_lines:
            if name_key(line) not in map(name_key, lines):
                raise ValueError(f'section "{self.name}" names "{line}", which is not among its treaty\'s lines')
        # What the deductible and the corridor leave of the year's total is what uses up the cover.
        cover_used = terms.layer(self.aggregate_deductible)
        if self.corridor:
            corridor = terms.corridor(self.corridor.attachment, self.corridor.limit, self.corridor.share)
            cover_used = cover_used.then(corridor)
        limit = self.limit or math.inf
        share_of_premium = self.total_premium / premium if premium else 1.0
        return Cover(
            self.name,
            tuple(map(name_key, own_lines)),
            per_claim=terms.layer(self.attachment, limit),
            annual=cover_used.then(terms.layer(0.0, self._annual_cover)).then(terms.share(self.share)),
            sections=tuple(each.cover(own_lines, earlier, premium) for each, earlier in with_net_of(self.sections)),
            net_of=net_of,
            reinstatement=cover_used.then(terms.reinstated(limit, self.reinstatements or ())),
            rate_on_line=share_of_premium / limit,
        )


def with_net_of(covers: Sequence[TreatySection]) -> Iterator[tuple[TreatySection, tuple[str, ...]]]:
    """Each treaty or section, with the names of those that it is net of, spelt as they spell them."""
    names: dict[str, str] = {}
    for cover in covers:
        if name_key(cover.name) in names:
            raise ValueError(f'"{cover.name}" is the name of two treaties, or of two sections of one')
        names[name_key(cover.name)] = cover.name
    for cover in covers:
        for name in cover.net_of:
            if name_key(name) not in names:
                hint = suggestion(name, names.values())
                raise ValueError(f'"{cover.name}" is net of "{name}", but none beside it has that name.{hint}')
        yield cover, tuple(names[name_key(name)] for name in cover.net_of)
