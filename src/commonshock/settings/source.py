"""`[[source]]`: where a family of extracts is, and how to read it."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from commonshock.settings.section import Name, Section

Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v), Field(min_length=1)
]


class Layout(Section):
    """How any table file is laid out. Each key is detected unless it is stated."""

    sheet: Name | None = None
    """The workbook's sheet."""
    encoding: Name | None = None
    """The text encoding, such as `cp1252`."""
    delimiter: str | None = None
    """The character between fields."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_format: Name | None = None
    """How dates are written, such as `%d/%m/%Y`."""


class Mapping(Layout):
    """Everything that decides how a file's bytes become rows. When it changes, the files are read again."""

    loss_date: Name
    """The column of loss dates, or of bare years."""
    amount: Names
    """The column of amounts, or a list of columns to add up."""
    line: Name | None = None
    """The column that names the line of business."""
    claim_id: Name | None = None
    """The column of claim ids."""
    as_of: Name | None = None
    """The column that holds the extract's valuation date."""


class Source(Mapping):
    """One family of extracts: the same columns, quarter after quarter."""

    files: Names
    """A glob or a list of them, relative to the workspace or absolute."""
    line_name: Name | None = None
    """The line of every row, where no column names it."""
    id_scope: Literal["line", "source"] = "line"
    """Whether an id is unique within its line, or in the whole source."""
    mode: Literal["update", "snapshot", "transactions"] = "update"
    """How a later extract relates to the earlier ones."""
    max_rejected: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.01
    """A file with a larger share of rejected rows stops the run."""
    allow_repeats: bool = False
    """Accept rows that recur in several files and cannot be matched by id, as separate claims or movements."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.line and self.line_name:
            raise ValueError("give line (a column) or line_name (one name for every row), not both")
        if not (self.line or self.line_name):
            raise ValueError("give line (the column that names the line) or line_name (one name for every row)")
        if self.mode == "transactions" and not self.claim_id:
            raise ValueError('mode = "transactions" sums movements by claim, so it needs claim_id')
        return self

    @property
    def mapping(self) -> Mapping:
        return Mapping(**{key: getattr(self, key) for key in Mapping.model_fields})
