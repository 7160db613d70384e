"""Reads YAML as ROS's own parsers do, and says what is wrong with a file that is not YAML."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import yaml

from eeg_mi_ros.core.errors import EegMiError

# What editors and web pages put where YAML needs a plain space.
_FALSE_SPACES = {r"^ *\t": "a tab in its indentation", "[\xa0\u2007\u202f]": "a no-break space"}


class Loader(yaml.SafeLoader):
    """Takes a tab for a space anywhere but in the indentation, which PyYAML alone does not."""

    def peek(self, index: int = 0) -> str:
        letter: str = super().peek(index)
        if letter != "\t":
            return letter
        end = self.pointer + index
        indenting = not self.buffer[self.buffer.rfind("\n", 0, end) + 1 : end].strip()
        return letter if indenting else " "


@contextmanager
def reading_yaml(content: str | bytes, name: object, kind: type[EegMiError]) -> Iterator[None]:
    """Turn a failure to parse `content` into `kind`, and add any false space to such an error."""
    try:
        yield
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise kind(f"{name} is not valid YAML{where}.{_false_space(content)}") from error
    except kind as error:
        raise kind(f"{error}{_false_space(content)}") from error


def _false_space(content: str | bytes) -> str:
    text = content if isinstance(content, str) else content.decode(errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        for pattern, words in _FALSE_SPACES.items():
            if re.search(pattern, line.partition("#")[0].rstrip(" \t")):
                return f" Line {number} has {words}: write ordinary spaces."
    return ""
