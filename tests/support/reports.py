"""Reading a report's HTML as text."""

import html
import re
from pathlib import Path


def sections(report: Path | str) -> dict[str, str]:
    """Each section's text by its id, from the report's file or its HTML."""
    page = report.read_text(encoding="utf-8") if isinstance(report, Path) else report
    found = re.findall(r'<section id="([^"]+)".*?>(.*?)</section>', page, re.DOTALL)
    return {name: " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split()) for name, body in found}
