"""Runs `eeg-mi` as a user would."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from pathlib import Path

from eeg_mi_ros.cli.main import main

COMMAND = (sys.executable, "-m", "eeg_mi_ros")
# The same on the clocks of `support.stalls`, for a command that runs all its nodes in one process.
STALL_FREE_COMMAND = (
    sys.executable,
    "-c",
    f"import runpy, sys; sys.path.append({str(Path(__file__).parents[1])!r})\n"
    "from support.stalls import stalls_hidden\n"
    "with stalls_hidden(): runpy.run_module('eeg_mi_ros', run_name='__main__')",
)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line of a command that refused its input."""
        assert (self.status, self.out) == (2, "")
        (line,) = self.err.splitlines()
        assert line.startswith("eeg-mi: ")
        return line


def eeg_mi(*words):
    """Run a command in this process, which saves the start-up; see COMMAND for a new one."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(word) for word in words])
    return Outcome(status, out.getvalue(), err.getvalue())
