"""The report in a real browser, opened from its file."""

import pytest
from support.serving import browser_page


@pytest.fixture(scope="module")
def page(book):
    with browser_page() as page:
        page.unroute_all()
        page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
        page.requests, page.complaints = [], []
        page.on("request", lambda request: page.requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: page.complaints.append(what))
        page.goto(book.report.as_uri())
        page.evaluate("document.querySelectorAll('.checks').forEach(each => { each.open = true; })")
        yield page


def test_it_loads_nothing_and_raises_nothing(page):
    assert (len(page.requests), page.complaints) == (1, [])


def test_users_text_stays_text_on_the_page_and_in_the_charts(book, page):
    assert page.locator("script, img, u, svg a, svg i, a:not([href^='#'])").count() == 0
    assert book.note in page.locator("header").inner_text()
    assert book.root.name in page.title()
    assert {book.motor, book.fire, book.storm} == set(page.locator(".line h2 bdi").all_inner_texts())
    drawn = set(page.locator("svg text").all_text_contents())
    assert {book.motor, book.fire, book.storm, book.treaty, "<i>wind</i>"} <= drawn


def test_every_link_and_clip_leads_to_one_element(page):
    counts = page.evaluate(
        """[...document.querySelectorAll('a, [clip-path]')]
        .map(each => (each.getAttribute('href') ?? each.getAttribute('clip-path')).match(/#[\\w-]+/)[0])
        .map(id => document.querySelectorAll(id).length)"""
    )
    assert set(counts) == {1}


def test_no_text_of_a_chart_is_cut_off(page):
    outside = page.evaluate(
        """[...document.querySelectorAll('svg text')].filter(text => {
            const [a, b] = [text, text.closest('svg')].map(each => each.getBoundingClientRect());
            return a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
        }).map(text => text.textContent)"""
    )
    assert outside == []


def test_the_whiskers_and_the_observed_mark_are_where_the_axis_says(book, page):
    """Read off the picture as a reader would, against the published table."""
    chart = page.locator(".line", has=page.get_by_role("heading", name=book.motor)).locator("svg").first
    marks = chart.evaluate(
        """svg => [...svg.querySelectorAll('text, line, path, rect')].map(each => {
            const box = each.getBoundingClientRect();
            return {text: each.textContent, top: box.top, bottom: box.bottom, left: box.left,
                    stroke: each.getAttribute('stroke'), dashed: each.hasAttribute('stroke-dasharray'),
                    inside: Boolean(each.closest('[clip-path]'))};
        })"""
    )
    ticks = {float(m["text"]): (m["top"] + m["bottom"]) / 2 for m in marks if m["text"].replace(".", "").isdigit()}
    top = max(ticks)

    def value(height):
        return top * (ticks[0] - height) / (ticks[0] - ticks[top])

    rows = book.query("FROM layer_cv WHERE line LIKE '<script>%' AND model = 'contagion' ORDER BY layer")
    panel = sorted((mark for mark in marks if mark["inside"]), key=lambda mark: mark["left"])
    observed = [value(mark["top"]) for mark in panel if mark["dashed"]]
    assert observed == pytest.approx([row["empirical_cv"] for row in rows], abs=top / 80)
    blue = [mark for mark in panel if mark["stroke"] == "rgb(0,114,178)"]
    ends = value(max(mark["bottom"] for mark in blue)), value(min(mark["top"] for mark in blue))
    assert ends == pytest.approx((min(row["p10"] for row in rows), max(row["p90"] for row in rows)), abs=top / 80)


def test_the_first_screen_fits_a_desktop_window(page):
    page.set_viewport_size({"width": 1366, "height": 900})
    assert page.evaluate("document.querySelector('#summary').getBoundingClientRect().bottom + scrollY") <= 900


def test_it_fits_a_narrow_window_and_prints_what_is_folded(page):
    page.set_viewport_size({"width": 600, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 600
    folded = page.locator("details:not([open]) ul").first
    assert not folded.evaluate("table => table.checkVisibility()")
    page.emulate_media(media="print")
    assert folded.evaluate("table => table.checkVisibility()")
    assert not page.locator("nav").is_visible()
