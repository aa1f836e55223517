"""How Sphinx builds the manual's site. `make site` runs it on the repository's root, with the README as the front page.

The pages are plain Markdown, with no directive in them. The menu is made from the README's table of pages.
"""

import re
import shutil

project = "commonshock"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build", "site"]
myst_heading_anchors = 3
smartquotes = False  # they would turn --direct into a dash

html_theme = "furo"
html_title = "commonshock"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False


def add_menu(app, page, source):
    """Give the front page a hidden table of contents for each row of its table of pages."""
    if page != root_doc:
        return
    table = source[0].partition("\n## Manual\n")[2]
    for part, links in re.findall(r"^\| ([^|]+) \| (\[.*) \|$", table, re.MULTILINE):
        entries = "".join(f"{title} <{path}>\n" for title, path in re.findall(r"\[([^]]+)\]\(([^)]+)\.md\)", links))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{entries}```\n"


def add_index(app, error):
    """Browsers and web servers look for index.html."""
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_menu)
    app.connect("build-finished", add_index)
