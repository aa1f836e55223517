"""Renew the tutorial's output and the manual's pictures from a real run. `make tutorial` runs this, with chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from walkthrough import PAGE, WORKSPACE, follow

IMAGES = Path(__file__).with_name("images")
OFFLINE = ["--disable-background-networking", "--disable-component-update"]
WINDOW = {"width": 1100, "height": 800}
MARGIN = 12
# Each picture of a chart, and the figure of the report that it shows.
CHARTS = {
    "tutorial-cv.png": "section.line figure:has(svg)",
    "tutorial-retention.png": "#programmes figure:has(svg)",
}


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
    heading = page.locator("body header").first.bounding_box()
    summary = page.locator("#summary").bounding_box()
    first_screen = {"x": 0, "y": heading["y"], "width": WINDOW["width"]}
    first_screen["height"] = summary["y"] + summary["height"] + MARGIN - heading["y"]
    page.screenshot(path=IMAGES / "report.png", clip=first_screen, full_page=True)
    for name, figure in CHARTS.items():
        page.locator(figure).first.screenshot(path=IMAGES / name, style=f"figure {{ padding: {MARGIN}px }}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        renew_output(Path(scratch))
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
            renew_pictures(chromium, Path(scratch) / WORKSPACE / "published/current/report.html")
