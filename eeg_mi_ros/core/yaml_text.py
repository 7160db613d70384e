"""Parses YAML as leniently as ROS does, and explains why a file does not parse."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import yaml

from eeg_mi_ros.core.errors import EegMiError

# Characters that editors and web pages put where YAML needs an ordinary space.
_FALSE_SPACES = {r"^ *\t": "a tab in its indentation", "[\xa0\u2007\u202f]": "a no-break space"}


class Loader(yaml.SafeLoader):
    """A safe loader that accepts a tab as a space outside the indentation, unlike PyYAML's own."""

    def peek(self, index: int = 0) -> str:
        letter: str = super().peek(index)
        if letter != "\t":
            return letter
        end = self.pointer + index
        indenting = not self.buffer[self.buffer.rfind("\n", 0, end) + 1 : end].strip()
        return letter if indenting else " "


@contextmanager
def reading_yaml(content: str | bytes, name: object, kind: type[EegMiError]) -> Iterator[None]:
    """Raise `kind` for a YAML parse error in the block, naming the file `name` and the line.

    If `content` has a tab in its indentation or a no-break space, the message says where. That hint
    is also added to any `kind` of error that the block raises itself.
    """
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
