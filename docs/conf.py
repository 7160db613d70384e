"""Sphinx's settings for the manual. `make docs` builds it into build/docs."""

import re

from sphinx.application import Sphinx

project = html_title = "eeg_mi_ros"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
# Headings get the anchors that GitHub gives them, so that one link works in both places.
myst_heading_anchors = 4
highlight_language = "none"
# It would turn the two hyphens of an option into a dash.
smartquotes = False


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Make the sidebar from the lists in index.md, since GitHub cannot show a `toctree`."""
    if name != "index":
        return
    for section in re.split(r"^## ", source[0], flags=re.MULTILINE)[1:]:
        caption = section.partition("\n")[0]
        if pages := re.findall(r"^- \[.*?\]\(([\w/-]+)\.md\)", section, re.MULTILINE):
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)


def link_contributing(app: Sphinx, name: str, source: list[str]) -> None:
    """Copy CONTRIBUTING.md into the site like any file outside docs/, since it is not a page."""
    source[0] = re.sub(r"\]\(((\.\./)+CONTRIBUTING\.md)\)", r"](path:\1)", source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", link_contributing)
    app.connect("source-read", add_navigation)
