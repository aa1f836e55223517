"""Which lines a run studies: those asked for, or else all that the extracts name or the configuration states."""

from collections.abc import Iterator, Sequence

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.years import LineWithoutClaims
from commonshock.names import listed, name_key, suggestion
from commonshock.tasks.runtime.run import Run

MOST_LINES_NAMED = 30


def lines_to_study(run: Run, in_extracts: Sequence[str]) -> list[str]:
    """In alphabetical order."""
    known = {name_key(name): name for name in in_extracts}
    known |= {name_key(name): name for name, line in run.config.line.items() if not line.unstated}
    # Where sources have no extract yet, any name may turn out to be a line.
    if in_extracts or not run.config.source:
        _require_known(run, known)
    chosen = set(map(name_key, run.config.study.lines or known))
    return [name for key, name in sorted(known.items()) if key in chosen]


def _require_known(run: Run, known: dict[str, str]) -> None:
    listing = f"The lines are: {listed(sorted(known.values()), MOST_LINES_NAMED)}."
    for name in (*(run.config.study.lines or ()), *run.request.lines_named):
        if name_key(name) not in known:
            raise ConfigError(
                f'There is no line "{name}": no extract has it, and it is not stated in full.'
                f"{suggestion(name, known.values())}\n{listing}"
            )
    if unknown := run.config.unknown_line(known.values()):
        raise ConfigError(f"{unknown}\n{listing}")


def tables_without_line(run: Run, in_extracts: Sequence[str]) -> Iterator[Finding]:
    """A [line] table that matches nothing would otherwise be ignored, and its threshold with it."""
    known = set(map(name_key, in_extracts))
    for name, line in run.config.line.items():
        if line.unstated and name_key(name) not in known:
            yield LineWithoutClaims(
                line=name, suggestion=suggestion(name, in_extracts), unstated_keys=tuple(line.unstated)
            )
