"""Write the reference pages from the code, so that they stay true. `make docs` runs this."""

import argparse
import inspect
import json
import re
import textwrap
from dataclasses import fields
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from commonshock import cli
from commonshock.findings.catalogue import SUBJECTS, cases_of, declared_in
from commonshock.findings.declaration import RANK_MEANINGS
from commonshock.model.distributions.frequency import FREQUENCIES
from commonshock.model.distributions.severity import SEVERITIES
from commonshock.settings.config import Config, sections_in
from commonshock.settings.distributions import Distribution
from commonshock.settings.edits import LISTS_OF_TABLES
from commonshock.settings.exchange_rates import ExchangeRates
from commonshock.store.tables import TABLES
from commonshock.store.tables.star import STAR

NOTICE = "<!-- Written by `make docs`. Edit the docstrings in the code, or docs/generate.py. -->"
LIBRARY = [f"commonshock.model{part}" for part in ("", ".closed_forms", ".engines", ".treaties")]
LIBRARY.append("commonshock.notebook")


def table(headers, rows):
    lines = [f"| {' | '.join(' '.join(cell.split()).replace('|', '/') for cell in row)} |" for row in (headers, *rows)]
    return "\n".join([lines[0], "|---" * len(headers) + "|", *lines[1:]])


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def keys(section):
    for name, field in section.model_fields.items():
        if field.is_required():
            default = "Required"
        elif field.default is None or isinstance(field.default, BaseModel) or field.default_factory:
            default = ""
        else:
            default = f"`{json.dumps(field.default)}`"
        allowed = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
        yield f"`{field.alias or name}`", default, f"{field.description or ''} {allowed and f'One of {allowed}.'}"


def configuration():
    parts = [
        "# Configuration keys",
        "`commonshock.toml` is the one file that a workspace needs. What it states is used as it stands, and the rest "
        "is fitted\nor detected. An unknown key is an error. Column and line names match without regard to case or "
        "spacing. There is an\nexample in the [tutorial](tutorial.md).",
    ]
    headings = {
        "line": "[line.NAME]",
    }
    headings |= {name: f"[[{name}]]" for name in LISTS_OF_TABLES}
    shown = set()
    # A rate by year is written as an exposure is, whose keys are described with the line's.
    only_named_in = {ExchangeRates}

    def describe(title, section, level):
        shown.add(section)
        parts.extend([f"{level} {title}", inspect.getdoc(section), table(("Key", "Default", "Meaning"), keys(section))])
        if section in only_named_in:
            return
        nested = {}
        for name, field in section.model_fields.items():
            for inner in sections_in(field.annotation):
                nested.setdefault(inner, []).append(f"`{name}`")
        for inner, names in nested.items():
            if inner not in shown and not issubclass(inner, Distribution):
                describe(" and ".join(names), inner, "###")

    for name, field in Config.model_fields.items():
        describe(f"`{headings.get(name, f'[{name}]')}`", sections_in(field.annotation)[0], "##")
    families = [
        (f"`{key}`", f"`{family}`", ", ".join(f"`{field.name}`" for field in fields(kind)))
        for key, kinds in (("frequency", FREQUENCIES), ("severity", SEVERITIES))
        for family, kind in kinds.items()
    ]
    return [
        *parts,
        "## Families",
        'Give a name alone, as in `severity = "lognormal"`, to have its parameters fitted; or a table with `family` '
        "and all of\nthem. A negative binomial may state its `dispersion` alone. `severity` also takes the recipes in "
        "[Calibration](calibration.md#severity).",
        table(("Key", "Family", "Parameters"), families),
    ]


def tables():
    return [
        "# Result tables",
        "[BI tools](bi.md) says where these are, and which to start with. A value that does not exist is NULL, never "
        "NaN or infinity.",
        "## The star",
        "These are derived from the versions' own tables. Every `fact_` table starts with `version`, as `dim_version` "
        "does. That\nand the columns that end in `_key` are never NULL, and together they are unique.",
        *described_tables(STAR),
        "## Each version's tables",
        "Each version has all of these, and each starts with `version`. Schema `history` also has `promotions`, the "
        "record of\nchanges to the current version.",
        *described_tables(TABLES),
    ]


def described_tables(by_name):
    for name, row in by_name.items():
        columns = [(f"`{each.name}`", each.sql_type, each.comment) for each in row.columns() if each.name != "version"]
        yield from (f"### `{name}`", row.comment(), table(("Column", "Type", "Meaning"), columns))


def findings():
    parts = [
        "# Findings",
        "A run publishes what it noticed in the `findings` table. An **error** means that a number is not to be "
        "trusted, and a\n**warning** that it needs judgement. Codes are stable, so filter on those; the wording may "
        "change. Words in ‹brackets›\nare filled in by the run, and remedies are in bold.",
        "Within a level, the report shows findings in the order of their rank.",
        table(("Rank", "Meaning"), [(rank.name.lower(), meaning) for rank, meaning in RANK_MEANINGS.items()]),
    ]
    for subject in SUBJECTS:
        parts.append(f"## {subject.__doc__.rstrip('.')}")
        for declared in declared_in(subject):
            parts += finding_entry(declared)
    return parts


def finding_entry(declared):
    cases = cases_of(declared)
    levels = " or ".join(dict.fromkeys(case.level for case in cases))
    wordings = dict.fromkeys(case.wording for case in cases)
    remedies = dict.fromkeys(f"**{case.remedy}**" for case in cases if case.remedy)
    message = "\n>\n".join(f"> {' '.join(text.split())}" for text in (*wordings, *remedies))
    with_brackets = re.sub(r"{([\w.]+)[^}]*}", lambda field: f"‹{re.sub('[_.]', ' ', field[1])}›", message)
    standing = f"*{levels.capitalize()}; rank: {declared.rank.name.lower()}.*"
    return f"### `{declared.code}`", f"{standing} {inspect.getdoc(declared)}", with_brackets


def library_reference():
    parts = [
        "# Library reference",
        "These are the names that later releases [keep](compatibility.md#library). [Use it from Python](library.md) "
        "is the guide.\nThe tests run every example.",
    ]
    for module in map(import_module, LIBRARY):
        parts.append(f"## `{module.__name__}`")
        for name in module.__all__:
            public = getattr(module, name)
            if not inspect.ismodule(public):
                parts += [f"### `{name}`", *library_entry(name, public)]
    return parts


def library_entry(name, public):
    is_exception = inspect.isclass(public) and issubclass(public, Exception)
    if not is_exception:
        yield f"`{name}{call_signature(public)}`"
    yield from docstring_as_markdown(inspect.getdoc(public))
    if inspect.isclass(public) and not is_exception and (members := list(described_members(public))):
        yield "**Methods and properties**"
        yield "\n".join(members)


def call_signature(function):
    """Without `self`, and without the annotations, which NumPy's types make unreadable."""
    arguments = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in arguments if each.name != "self"])


def described_members(public_class):
    for name, member in inspect.getmembers(public_class):
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        is_property = isinstance(member, property | cached_property)
        if not name.startswith("_") and (is_method or is_property) and (text := inspect.getdoc(member)):
            summary = " ".join(text.split("\n\n")[0].split())
            yield f"- `{name}{call_signature(member) if is_method else ''}`: {escaped(summary)}"


def docstring_as_markdown(docstring):
    """The paragraphs of a docstring in Google's style: prose, named sections, indented formulas and examples."""
    in_example = False
    for paragraph in docstring.split("\n\n"):
        title, _, rest = paragraph.partition(":\n")
        if title in ("Args", "Raises", "Returns", "Example"):
            yield f"**{'Arguments' if title == 'Args' else title}**"
            in_example = title == "Example"
            paragraph = rest
        text = textwrap.dedent(paragraph)
        if title in ("Args", "Raises"):
            entries = (" ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?=\S)", text))
            yield "\n".join(f"- `{name}`: {escaped(meaning)}" for name, _, meaning in entries)
        elif text.startswith(">>>"):
            yield f"```pycon\n{text}\n```"
        elif text != paragraph and title != "Returns" and not in_example:
            yield f"```text\n{text}\n```"
        else:
            yield escaped(text)


def escaped(text):
    """So that the star of p* starts no italics, and E[X](1 + b) is no link."""
    return text.replace("p*", "p\\*").replace("](", "]\\(")


def compatibility():
    (commands,) = (action for action in cli.parser()._actions if isinstance(action, argparse._SubParsersAction))
    usages = [
        (f"`{' '.join(parser.format_usage().split()[2:]).replace('[-h] ', '')}`", parser.description)
        for parser in commands.choices.values()
    ]
    library = [(f"`{module}`", ", ".join(f"`{name}`" for name in import_module(module).__all__)) for module in LIBRARY]
    return [
        "# Commands and compatibility",
        "A program written against one release keeps working in every later one, and a workspace stored by one release "
        "opens whole\nin every later one. Correcting a wrong result is no break. The promise covers what is listed "
        "here, and nothing else.",
        "- The commands below, with their flags and exit statuses. The wording and layout of what they print may "
        "change, except\n  for `query` in CSV and JSON.\n"
        "- The keys in [Configuration](configuration.md), the variables `COMMONSHOCK_THREADS` and "
        "`COMMONSHOCK_MEMORY`,\n  and the columns of an [export](decisions.md#exporting-the-years).\n"
        "- The tables and columns in [Result tables](tables.md), with those of the [star](bi.md), the codes of\n"
        "  [findings](findings.md), the paths under `published/`, and the keys of `manifest.json` and `current.json`.\n"
        "- The parameters of the flow `commonshock.flows.pipeline.pipeline` and the names of its states, in "
        "[Operations](operations.md).\n"
        "- The library names below.",
        "The warehouse and the published folder each carry a format version. An older one is migrated when it is "
        "opened; a newer\none is refused untouched.",
        "## Commands",
        "The exit status is 0 when done, 1 if the data was refused or the run failed, 2 for a wrong call or "
        "configuration, and 130\nif interrupted.",
        table(("Command", "Does"), usages),
        "## Library",
        "The [library reference](library-reference.md) describes them. Whatever else can be imported is internal.",
        table(("Module", "Names"), library),
    ]


def pages():
    for page in (configuration, tables, findings, library_reference, compatibility):
        name = page.__name__.replace("_", "-")
        yield Path(__file__).with_name(f"{name}.md"), "\n\n".join([NOTICE, *page()]) + "\n"


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text, encoding="utf-8")
