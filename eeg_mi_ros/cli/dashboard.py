"""`eeg-mi dashboard`: the driving page, beside a running pipeline."""

import argparse

from eeg_mi_ros.cli.node import add_ros_arguments
from eeg_mi_ros.cli.output import release_notices
from eeg_mi_ros.dashboard.browser import open_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_page_options(parser, usual_port=8390)
    add_ros_arguments(parser)


def add_page_options(parser: argparse.ArgumentParser, *, usual_port: int) -> None:
    """Add the options of a command that serves the page. Those not given are None."""
    group = parser.add_argument_group("the page")
    group.add_argument(
        "--port",
        type=int,
        metavar="N",
        help=f"the page's port; 0 picks a free one (default {usual_port})",
    )
    group.add_argument(
        "--host",
        metavar="ADDRESS",
        help="the address to listen on; 0.0.0.0 lets in a tablet that has the token "
        "(default 127.0.0.1: this machine only)",
    )
    group.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.nodes.dashboard import Dashboard
    from eeg_mi_ros.nodes.support.runner import Graph

    given = {"host": arguments.host, "port": arguments.port}
    with Graph(arguments.ros_arguments) as graph:
        graph.stop_on_signals()
        node = graph.add(Dashboard, {k: value for k, value in given.items() if value is not None})
        release_notices()
        if not arguments.no_browser:
            open_page(node.url)
        graph.run()
