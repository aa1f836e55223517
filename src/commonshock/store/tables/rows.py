"""How a result table is defined. Its DDL, column comments and data dictionary all come from one class."""

import inspect
import math
from dataclasses import dataclass
from datetime import date, datetime
from types import NoneType
from typing import Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict

SQL_TYPES: dict[object, str] = {
    str: "VARCHAR",
    int: "BIGINT",
    float: "DOUBLE",
    bool: "BOOLEAN",
    date: "DATE",
    datetime: "TIMESTAMP",
}
TABLES: dict[str, type["Row"]] = {}


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    comment: str


class Row(BaseModel):
    """A row of the table that a subclass names. Docstrings under the fields are the column comments."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)
    table: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "table" in vars(cls):
            TABLES[cls.table] = cls

    @classmethod
    def comment(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    @classmethod
    def columns(cls) -> list[Column]:
        """In published order. `version` comes first, and is filled in on publishing."""
        columns = [Column("version", "BIGINT", "The version that the row belongs to.")]
        for name, field in cls.model_fields.items():
            (kind,) = (kind for kind in get_args(field.annotation) or [field.annotation] if kind is not NoneType)
            columns.append(Column(name, SQL_TYPES[kind], " ".join((field.description or "").split())))
        return columns

    @classmethod
    def ddl(cls) -> str:
        return ", ".join(f'"{column.name}" {column.sql_type}' for column in cls.columns())


def finite(value: float | None) -> float | None:
    """NULL for a value that is infinite by nature. NaN stays, for validation to refuse."""
    return None if value is None or math.isinf(value) else value
