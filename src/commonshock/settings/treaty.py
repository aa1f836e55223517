"""`[[treaty]]`: a reinsurance contract to price."""

from commonshock.settings.section import Name, Section


class Treaty(Section):
    """A reinsurance contract."""

    name: Name
    """Its name in the results."""
    lines: tuple[Name, ...]
    """The lines that it covers."""

    @property
    def lines_named(self) -> tuple[str, ...]:
        return self.lines


def check_programme(treaties: tuple[Treaty, ...]) -> None:
    """Raises `ValueError` where the treaties contradict each other."""
