"""How a result table is defined. Its DDL, column comments and data dictionary all come from one class."""

import inspect
import math
from dataclasses import dataclass
from datetime import date, datetime
from types import NoneType
from typing import ClassVar, get_args

from pydantic import BaseModel, ConfigDict

SQL_TYPES: dict[object, str] = {
    str: "VARCHAR",
    int: "BIGINT",
    float: "DOUBLE",
    bool: "BOOLEAN",
    date: "DATE",
    datetime: "TIMESTAMP",
}


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    comment: str


class Row(BaseModel):
    """A row of the table that a subclass names. Docstrings under the fields are the column comments."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, ser_json_inf_nan="constants")
    table: ClassVar[str]

    @classmethod
    def comment(cls) -> str:
        """The table's comment, which is the class's docstring on one line."""
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    @classmethod
    def columns(cls) -> list[Column]:
        """In published order. `version` comes first, and is filled in on publishing."""
        columns = [Column("version", "BIGINT", "The version that the row belongs to.")]
        for name, field in cls.model_fields.items():
            comment = " ".join((field.description or "").split())
            columns.append(Column(name, _sql_type(field.annotation), comment))
        return columns

    @classmethod
    def ddl(cls) -> str:
        """The columns and their types, as CREATE TABLE takes them."""
        return ", ".join(f'"{column.name}" {column.sql_type}' for column in cls.columns())


def _sql_type(annotation: object) -> str:
    """`float` and `float | None` are both DOUBLE."""
    alternatives = get_args(annotation) or (annotation,)
    [kind] = [kind for kind in alternatives if kind is not NoneType]
    return SQL_TYPES[kind]


def finite(value: float | None) -> float | None:
    """NULL for a value that is infinite by nature. NaN stays, for validation to refuse."""
    return None if value is None or math.isinf(value) else value
