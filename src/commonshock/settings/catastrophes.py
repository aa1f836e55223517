"""`events` and `event_table` of a line: catastrophes among its claims, or from a catastrophe model."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from commonshock.settings.section import Name, Section
from commonshock.settings.source import Layout, Names

USUAL_DAYS = 3  # as in a 72-hour clause


class Events(Section):
    """Written as a table of these keys, or as `"merge"` or `"remove"` alone."""

    treat: Literal["merge", "remove"] | None = None
    """`merge` makes each event one occurrence, and `remove` takes its claims out. Without it, they are only listed."""
    days: Annotated[int, Field(ge=1, le=31, strict=True)] = USUAL_DAYS
    """The length of the windows in which events are sought, where no `event` column names them."""
    fewest_claims: Annotated[int, Field(ge=2, strict=True)] | None = None
    """The fewest claims in such a window, and in any event that is published. By default, more than chance would give
    at the line's own rate; for named events, 5."""

    @model_validator(mode="before")
    @classmethod
    def _bare_treatment(cls, stated: Any) -> Any:
        return {"treat": stated} if isinstance(stated, str) else stated


class EventTableFile(Layout):
    """Written as a file's name, or as a table of these keys. The columns' usual names need not be stated."""

    file: Name
    """A table with a row for each event, relative to the workspace or absolute."""
    rate: Name | None = None
    """The column of each event's mean number of occurrences a year, in percent if its name says so. `Rate`,
    `Annual Rate`, `Frequency` and the like are found."""
    mean: Name | None = None
    """The column of its mean loss. `Mean`, `Mean Loss`, `Loss`, `PERSPVALUE` and the like are found."""
    sd: Names | None = None
    """The column of its standard deviation; or those of the independent and the correlated part, which are added.
    `SD`, `Std Dev`, the pair `STDDEVI` and `STDDEVC`, and the like are found."""
    exposure: Name | None = None
    """The column of the most that it can cost. `Exposure`, `EXPVALUE`, `TIV` and the like are found."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, stated: Any) -> Any:
        return {"file": stated} if isinstance(stated, str) else stated

    @model_validator(mode="after")
    def _each_column_once(self) -> Self:
        columns = [name.casefold() for name in (self.rate, self.mean, *(self.sd or ()), self.exposure) if name]
        if len(set(columns)) < len(columns):
            raise ValueError("a column is named twice")
        return self
