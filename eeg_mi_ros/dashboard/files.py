"""The files that the server offers: the pages, and their scripts, styles and icon."""

from dataclasses import dataclass
from pathlib import Path

import jinja2

_FOLDER = Path(__file__).with_name("page")
RIDER_PAGE = "rider"
_PAGES = {"": "index.html", "index.html": "index.html", RIDER_PAGE: "rider/index.html"}
_CONTENT_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class File:
    """The body of an HTTP response, and its media type."""

    body: bytes
    content_type: str


def load_files() -> dict[str, File]:
    """Return each file by its URL path. The HTML pages are rendered from Jinja templates."""
    files = {
        path.relative_to(_FOLDER).as_posix(): File(path.read_bytes(), _CONTENT_TYPES[path.suffix])
        for path in _FOLDER.rglob("*")
        if path.suffix in _CONTENT_TYPES
    }
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True)
    for address, name in _PAGES.items():
        files[address] = File(templates.get_template(name).render().encode(), "text/html")
    return files
