"""`[factors]`: dependence through risk factors."""

from commonshock.settings.section import Section


class Factors(Section):
    """Dependence through risk factors."""

    @property
    def lines_named(self) -> tuple[str, ...]:
        """Those that must be lines: not the portfolios that this section itself defines."""
        return ()

    @property
    def runs_alone(self) -> bool:
        """Whether it defines portfolios of its own, and so needs no line."""
        return False

    @property
    def files(self) -> dict[str, str]:
        """The files that it reads, by the key that names each."""
        return {}
