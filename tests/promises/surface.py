"""Reading the public surface of the installed commonshock, by public means alone.

The same functions record a release's surface and read today's, so that the two can be compared.
"""

import dataclasses
import inspect
import re
from importlib import import_module

import duckdb

LIBRARY_MODULES = [f"commonshock.model{part}" for part in ("", ".closed_forms", ".engines", ".treaties")]


def manual_rows(text):
    """The cells of each table row that begins with a name in backticks."""
    rows = [line.strip("|").split("|") for line in text.splitlines() if line.startswith("| `")]
    return [[cell.strip() for cell in row] for row in rows]


def quoted(text):
    """The words in backticks."""
    return re.findall(r"`([^`]+)`", text)


def configuration_keys(checkout):
    """Each key of the manual, as "[section] table key", with its default and the values that it offers.

    The page is generated from the code, and another test holds it to that.
    """
    page = (checkout / "docs/configuration.md").read_text(encoding="utf-8")
    sections, families = page.split("\n## Families\n")
    keys = {}
    for level, heading, body in re.findall(r"^(###?) ([^\n]+)\n(.*?)(?=^##|\Z)", sections, re.DOTALL | re.MULTILINE):
        if level == "##":
            (section,) = quoted(heading)
            places = [section]
        else:
            # The first manual heads the table `global` with its name in Python, `global_`.
            places = [f"{section} {table.rstrip('_')}" for table in quoted(heading)]
        for key, default, meaning in manual_rows(body):
            choices = quoted(meaning.partition("One of ")[2])
            for place in places:
                keys[f"{place} {key.strip('`')}"] = {"default": default.strip("`"), "choices": choices}
    for key, family, parameters in manual_rows(families):
        keys[f"[line.NAME] {key.strip('`')} {family.strip('`')}"] = {"default": "", "choices": quoted(parameters)}
    return keys


def state_names(checkout):
    """The flow's states in the manual, each with its type."""
    rows = manual_rows((checkout / "docs/operations.md").read_text(encoding="utf-8"))
    return {row[0].strip("`"): row[1] for row in rows if row[1] in ("Completed", "Failed")}


def columns(space, version):
    """The type of each "table.column", from one version's own files, since `history` also keeps older columns."""
    types = {}
    with duckdb.connect() as connection:
        for path in sorted((space.root / "published" / f"v{version:04d}").glob("*.parquet")):
            table = connection.read_parquet(str(path))
            for name, sql_type in zip(table.columns, table.types, strict=True):
                types[f"{path.stem}.{name}"] = str(sql_type)
    for column in space.query("DESCRIBE history.promotions"):
        types[f"promotions.{column['column_name']}"] = column["column_type"]
    return types


def published_paths(space, version):
    """The files under `published/`, with the folder of this version as vNNNN, and without the other versions."""
    names = [name.removeprefix("published/") for name in space.files() if name.startswith("published/")]
    names = [name.replace(f"v{version:04d}/", "vNNNN/") for name in names]
    return sorted(name for name in names if not re.match(r"v\d+/", name))


def record_keys(record):
    """The keys of a manifest or of `current.json`, and those of the records that it lists, as in "inputs.file"."""
    keys = set(record)
    for key, value in record.items():
        if isinstance(value, list):
            keys |= {f"{key}.{inner}" for item in value if isinstance(item, dict) for inner in item}
    return sorted(keys)


def signature(function):
    """The arguments that can be given by position and by keyword, and the defaults as Python writes them."""
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return {
        "by_position": [each.name for each in arguments if each.kind <= each.POSITIONAL_OR_KEYWORD],
        "by_keyword": [each.name for each in arguments if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)],
        "defaults": {each.name: repr(each.default) for each in arguments if each.default is not each.empty},
    }


def flow_signature():
    from commonshock.flows.pipeline import pipeline

    return signature(pipeline.fn)


def library():
    """Each public name and each public attribute of a class, with its signature, or None if it has none."""
    names = {}
    for module in map(import_module, LIBRARY_MODULES):
        for name in module.__all__:
            names |= _described(f"{module.__name__}.{name}", getattr(module, name))
    return names


def _described(name, value):
    if inspect.ismodule(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return {name: None}
    described = {name: signature(value)}
    if dataclasses.is_dataclass(value):
        described |= {f"{name}.{field.name}": None for field in dataclasses.fields(value)}
    if inspect.isclass(value):
        for attribute, member in inspect.getmembers(value):
            if not attribute.startswith("_"):
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                described[f"{name}.{attribute}"] = signature(member) if is_method else None
    return described
