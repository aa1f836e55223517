"""`[industry]`: Meyers's study of Schedule P triangles."""

from commonshock.settings.section import Name, Section


class Industry(Section):
    """Meyers's study of Schedule P triangles."""

    file: Name
    """The triangles."""

    @property
    def files(self) -> dict[str, str]:
        """The files that it reads, by the key that names each."""
        return {"industry.file": self.file}
