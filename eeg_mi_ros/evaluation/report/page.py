"""Renders the HTML report. Jinja escapes every value, so names and labels cannot add markup."""

from pathlib import Path

import jinja2

from eeg_mi_ros import __version__
from eeg_mi_ros.evaluation import tables
from eeg_mi_ros.evaluation.report import charts, maps
from eeg_mi_ros.evaluation.results import Evaluation
from eeg_mi_ros.evaluation.verdict import percent


def render_page(evaluation: Evaluation) -> str:
    """Return the whole page."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        evaluation=evaluation,
        tables=tables,
        charts=charts,
        maps=maps,
        percent=percent,
        version=__version__,
    )
