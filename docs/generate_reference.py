"""Writes the reference pages that are generated from the code.

Run `make reference`, or `python -m docs.generate_reference` in the checkout. It needs ROS 2,
because it asks the real nodes for their parameters.
"""

import argparse
import ast
import inspect
import json
import math
import os
import re
import socket
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

from eeg_mi_ros import api
from eeg_mi_ros.cli.main import COMMANDS
from eeg_mi_ros.cli.node import NODES
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.launching.calibration import CALIBRATE
from eeg_mi_ros.launching.gazebo import GAZEBO
from eeg_mi_ros.launching.pipeline import LIVE, PIPELINE, PLACES, REPLAY
from eeg_mi_ros.nodes.support.runner import Graph

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs/reference"
_NOTICE = "<!-- Generated from the code by `make reference`. Do not edit this page. -->"
_MARKUP = re.compile(
    r"docs/(?P<page>[\w/-]+\.md)|[<*]"
    r"|(?P<code>ros2 launch \w+ .*|'-.*?'|(?<![\w-])--\w[\w-]*|\w+://[\w:/?=]*)"
)
# An option that this many commands take is described once.
_SHARED_BY = 5
# The methods of these classes are internal. Their docstrings list the public attributes.
_ATTRIBUTES_ONLY = (api.Model, api.ReadOptions)
# Any model will do, since the nodes are only constructed.
_MODEL = ROOT / "test/stored/v1/riemann.model"


def pages() -> dict[str, str]:
    """Return the text of each generated page by its file name."""
    blocks = {
        "commands.md": _commands(),
        "parameters.md": _parameters(),
        "launch-files.md": _launch_files(),
        "python-api.md": _python_api(),
    }
    return {name: "\n\n".join(filter(None, [_NOTICE, *it])) + "\n" for name, it in blocks.items()}


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`eeg-mi` prints results on standard output and notices on standard error. With `--json` "
        "it prints one JSON object. The exit status is 0 on success, or 2 with one line that names "
        "the cause. It is 1 if `replay --check` finds a difference."
    )
    links = ((f"[`{name}`](#eeg-mi-{name})", _sentence(text)) for name, text in COMMANDS.items())
    yield _table(("Command", "What it does"), links)
    arguments = {name: list(_arguments(name)) for name in COMMANDS}
    uses = Counter(row for rows in arguments.values() for row in rows)
    shared = [row for row, count in uses.items() if count >= _SHARED_BY]
    for name, rows in arguments.items():
        yield from (f"## eeg-mi {name}", _sentence(COMMANDS[name]))
        yield _table(("Argument", "Meaning"), (row for row in rows if row not in shared))
        if names := [f"`{row[0].strip('`').split()[0]}`" for row in rows if row in shared]:
            yield f"It also takes these [shared options](#shared-options): {', '.join(names)}."
    yield from ("## Shared options", _table(("Argument", "Meaning"), shared))


def _arguments(command: str) -> Iterator[tuple[str, str]]:
    """Yield each argument's form and help. `--help` itself differs between Python versions."""
    parser = argparse.ArgumentParser(prog=f"eeg-mi {command}", add_help=False)
    import_module(f"eeg_mi_ros.cli.{command.replace('-', '_')}").add_arguments(parser)
    formatter = argparse.HelpFormatter(parser.prog)
    for action in parser._actions:
        if action.help != argparse.SUPPRESS:
            values = formatter._format_args(action, action.dest.upper()) * (action.nargs != 0)
            form = f"{', '.join(action.option_strings)} {values}".strip()
            required = " (required)" * bool(action.required and action.option_strings)
            yield (
                f"`{form}`{required}",
                _line(formatter._expand_help(action) if action.help else ""),
            )


def _parameters() -> Iterator[str]:
    yield "# Parameters"
    yield (
        "These are the ROS parameters of every node. Lengths are in metres, times in seconds and "
        "angles in radians. [The ROS interface](ros-interface.md#setting-parameters) explains how "
        "to set them. Those marked **Changeable** can be set with `ros2 param set` while the chair "
        "is disarmed. All others are fixed once the node has started."
    )
    for name, summary, declared, changeable in _declarations():
        rows = [
            (
                f"`{each.name}`",
                _value(each.default),
                ", ".join(map(_value, each.choices)) or _range(each.limits),
                _line(each.description) + " **Changeable.**" * (each.name in changeable),
            )
            for each in declared
        ]
        yield from (f"## {name}", summary, _table(("Name", "Default", "Range", "Meaning"), rows))


def _declarations() -> Iterator[tuple[str, str, list[Any], Any]]:
    """Construct each node, and yield its name, summary, declarations and changeable names."""
    credentials = dict.fromkeys(("EMOTIV_CLIENT_ID", "EMOTIV_CLIENT_SECRET"), "made-up")
    with (
        private_domain(),
        patch.dict(os.environ, credentials),
        tempfile.TemporaryDirectory() as scratch,
        socket.socket() as closed,
    ):
        closed.bind(("127.0.0.1", 0))  # So that cortex_intents reaches no real Cortex.
        cortex = f"cortex://127.0.0.1:{closed.getsockname()[1]}"
        for name, path in NODES.items():
            given = {
                "source": cortex if name == "cortex_intents" else "synthetic",
                "model": str(_MODEL),
                "bag": f"{scratch}/bag",
                "places": str(ROOT / "config/places.yaml"),
                "port": 0,
            }
            with Graph() as graph:
                node = graph.add(resolve(path), given)
                summary = _paragraphs(inspect.getdoc(inspect.getmodule(node)))[0]
                yield name, summary, list(node._declarations.values()), node.changeable


def _launch_files() -> Iterator[str]:
    yield "# Launch files"
    yield (
        "Start one with `ros2 launch eeg_mi_ros FILE NAME:=VALUE`. Except for "
        "`calibrate.launch.py` and `nav2.launch.py`, they also take any [parameter](parameters.md) "
        "as an argument: `NAME` sets it in every node that has it, and `NODE.NAME` in one node. "
        "An empty default leaves the choice to the parameter files, and then to the node."
    )
    # This one imports `launch`, which the ROS wheels lack, so its source is read.
    nav2 = next(
        ast.literal_eval(statement.value)
        for statement in ast.parse((ROOT / "launch/nav2.launch.py").read_text()).body
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "ARGUMENTS"
    )
    files: dict[str, tuple[Any, str]] = {
        "pipeline": (PIPELINE, ""),
        "live": (LIVE, "pipeline"),
        "replay": (REPLAY, "pipeline"),
        "places": (PLACES, "live"),
        "gazebo": (GAZEBO, "live"),
        "calibrate": (CALIBRATE, ""),
        "nav2": (nav2, ""),
    }
    for name, (arguments, base) in files.items():
        source = ast.parse((ROOT / f"launch/{name}.launch.py").read_text())
        yield from (f"## {name}.launch.py", _paragraphs(ast.get_docstring(source))[0])
        if base:
            yield f"It takes the arguments of `{base}.launch.py`. These are new or different:"
        rows = [
            (f"`{key}`", _value(argument[0]), _line(argument[1]))
            for key, argument in arguments.items()
            if not base or files[base][0].get(key) != argument
        ]
        yield _table(("Argument", "Default", "Meaning"), rows)


def _python_api() -> Iterator[str]:
    yield "# Python API"
    yield (
        "These are the names in `eeg_mi_ros.api`. They need no ROS, and keep working in later "
        "releases. All other modules may change. [Using Python](../guides/python.md) has examples."
    )
    for name in sorted(api.__all__, key=lambda name: (name[0].isupper(), name)):
        item = getattr(api, name)
        yield from (f"## {name}", _signature(name, item), _docstring(item))
        if inspect.isclass(item) and item not in _ATTRIBUTES_ONLY:
            for key, member in vars(item).items():
                is_method = inspect.isfunction(member) or isinstance(member, property)
                if is_method and member.__doc__ and not key.startswith("_"):
                    yield f"### {name}.{key}"
                    yield from (_signature(key, member), _docstring(member))


def _signature(name: str, item: Any) -> str:
    if not callable(item) or item in (api.Model, api.EegMiError):  # Users construct neither.
        return ""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(item).parameters.values()
        if each.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def _docstring(item: Any) -> str:
    """Return a docstring in NumPy's style as Markdown."""
    introduction, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(item) or "", flags=re.M)
    blocks = _paragraphs(introduction)
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        blocks.append(f"**{title}**")
        if title == "Examples":
            blocks.append(f"```pycon\n{body.strip()}\n```")
        elif title in ("Notes", "References"):
            blocks += _paragraphs(body)
        else:
            entries = re.findall(r"^(\S.*)((?:\n+ .*)*)", body, re.M)
            blocks.append("\n".join(_entry(*entry) for entry in entries))
    return "\n\n".join(blocks)


def _entry(head: str, text: str) -> str:
    name, _, kind = head.partition(" : ")
    return f"- `{name}`{f' ({kind})' * bool(kind)}{':' * bool(text)} {_line(text)}".rstrip()


def _paragraphs(text: str | None) -> list[str]:
    return [_line(paragraph) for paragraph in (text or "").strip().split("\n\n")]


def _line(text: str) -> str:
    """Return plain text as one line of Markdown, with its commands as code and its pages linked."""
    parts = " ".join(text.split()).split("`")
    for index in range(0, len(parts), 2):  # The odd parts are code already.
        parts[index] = _MARKUP.sub(_marked_up, parts[index])
    return "`".join(parts)


def _marked_up(match: re.Match[str]) -> str:
    if match["page"]:
        return f"[{match[0]}](../{match['page']})"
    return f"`{match[0]}`" if match["code"] else f"\\{match[0]}"


def _sentence(text: str) -> str:
    return _line(text[0].upper() + text[1:]).rstrip(".") + "."


def _value(value: Any) -> str:
    if value in ("", []):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _range(limits: tuple[float, float] | None) -> str:
    if not limits:
        return ""
    low, high = (f"{limit:.10g}" for limit in limits)
    return f"from {low}" if math.isinf(limits[1]) else f"{low} to {high}"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        [cell.replace("|", r"\|") for cell in row] for row in (head, ["---"] * len(head), *rows)
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


if __name__ == "__main__":
    for file_name, page in pages().items():
        (FOLDER / file_name).write_text(page, encoding="utf-8")
