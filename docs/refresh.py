"""Renew the tutorial's output and the manual's pictures from a real run. `make tutorial` runs this, with chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from walkthrough import PAGE, WORKSPACE, follow

from commonshock.report.charts.main import main_chart
from commonshock.report.results import Results
from commonshock.store.published.versions import Published

IMAGES = Path(__file__).with_name("images")
OFFLINE = ["--disable-background-networking", "--disable-component-update"]
WINDOW = {"width": 1100, "height": 800}
MARGIN = 12


def renew_output(folder: Path) -> None:
    page = PAGE.read_text(encoding="utf-8")
    # From the end of the page, so that the earlier blocks stay where they are.
    for output in reversed(list(follow(page, folder))):
        start, end = output.span
        page = page[:start] + output.printed + page[end:]
    PAGE.write_text(page, encoding="utf-8")


def renew_pictures(browser: Browser, report: Path) -> None:
    page = browser.new_page(viewport=WINDOW)
    page.goto(report.as_uri())
    top = page.locator("body header").first.bounding_box()["y"] - MARGIN
    summary = page.locator("#summary").bounding_box()
    bottom = summary["y"] + summary["height"] + MARGIN
    first_screen = {"x": 0, "y": top, "width": WINDOW["width"], "height": bottom - top}
    page.screenshot(path=IMAGES / "report.png", clip=first_screen, full_page=True)
    retentions = page.locator("#programmes figure:has(svg)").first
    retentions.screenshot(path=IMAGES / "tutorial-retention.png", style=f"figure {{ padding: {MARGIN}px }}")


def renew_box_plot(published: Published) -> None:
    chart = main_chart(Results(published, 1), ["Liability"])
    (IMAGES / "demo-cv.svg").write_text(f"{chart}\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        renew_output(Path(scratch))
        published = Path(scratch) / WORKSPACE / "published"
        renew_box_plot(Published(published))
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
            renew_pictures(chromium, published / "current/report.html")
