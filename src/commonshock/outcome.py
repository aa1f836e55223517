"""What a run came to."""

from dataclasses import dataclass

from commonshock.findings import Finding
from commonshock.findings.extracts import ExtractMissing
from commonshock.store.published.manifest import Manifest


@dataclass(frozen=True)
class Outcome:
    """`manifest` is the new version's or, with nothing new, that of the version which has the same inputs."""

    manifest: Manifest
    is_new: bool
    previous: int | None
    """The version that was current before the run."""
    findings: list[Finding]
    copies_behind: list[str]
    """A message for each copy of the results, such as results.duckdb, that could not be brought up to date."""
    way_back: str | None = None
    """Where a backdated version has become current: the command that makes the newer one current again."""

    @property
    def headline(self) -> str:
        version = self.manifest.version
        if not self.is_new:
            return f"Nothing new since version {version}, so nothing was published. To publish anyway, use --force."
        if self.way_back:
            return (
                f"Published version {version}, which is now current although it is backdated to {self.manifest.as_of}: "
                f"BI tools show it in place of version {self.previous}, which has later extracts. "
                f"To go back, run: {self.way_back}"
            )
        if self.manifest.make_current:
            return f"Published version {version}, which is now current."
        return f"Published version {version}, and left the current version as it was."

    @property
    def missing(self) -> list[str]:
        """A message for each extract that was due and has not come."""
        return [finding.message for finding in self.findings if isinstance(finding, ExtractMissing)]

    @property
    def state_name(self) -> str:
        """For Prefect's list of runs, where only a run that needs no attention reads "Completed"."""
        if any(finding.level == "error" for finding in self.findings):
            return "PublishedWithErrors"
        if self.missing:
            return "PublishedWithoutQuarter"
        if self.copies_behind:
            return "CopiesBehind"
        return "Completed" if self.is_new else "NothingNew"
