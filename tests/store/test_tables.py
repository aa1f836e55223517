import importlib
import pkgutil

from commonshock.store import tables
from commonshock.store.tables.rows import Row
from commonshock.store.tables.star import STAR


def subclasses_of(base):
    for subclass in base.__subclasses__():
        yield subclass
        yield from subclasses_of(subclass)


def test_every_table_that_is_defined_is_published():
    """The rows of a table that `TABLES` lacks would be dropped in silence."""
    for module in pkgutil.iter_modules(tables.__path__):
        importlib.import_module(f"{tables.__name__}.{module.name}")
    defined = {row for row in subclasses_of(Row) if "table" in vars(row)}
    assert defined == {*tables.TABLES.values(), *STAR.values()}
