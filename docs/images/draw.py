"""Redraws the README's box plot from a demo that has been run.

commonshock demo demo --direct
python docs/images/draw.py demo
"""

import sys
from pathlib import Path

from commonshock.report.charts.main import main_chart
from commonshock.report.results import Results
from commonshock.store.published.versions import Published

if __name__ == "__main__":
    published = Published(Path(sys.argv[1]) / "published")
    latest = Results(published, published.pointer().latest)
    image = main_chart(latest, ["Property"])
    Path(__file__).with_name("demo-cv.svg").write_text(f"{image}\n", encoding="utf-8")
