"""The refusal of a run in which no line could be calibrated."""

from collections.abc import Sequence
from datetime import date

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.calibration import LineSkipped
from commonshock.findings.extracts import SourceWithoutExtracts
from commonshock.findings.years import AbsentYears, LineWithoutClaims, PartYear

# The findings that can say why, the most telling first.
CAUSES = (LineSkipped, SourceWithoutExtracts, PartYear, AbsentYears, LineWithoutClaims)
MOST_CAUSES = 12


def nothing_to_study(findings: Sequence[Finding], as_of: date | None) -> DataError:
    causes = [finding for cause in CAUSES for finding in findings if isinstance(finding, cause)]
    when = f" as of {as_of}" if as_of else ""
    first_line = f"No line has enough data to calibrate{when}, so nothing is published."
    return DataError("\n".join([first_line, *(cause.with_line for cause in causes[:MOST_CAUSES])]))
