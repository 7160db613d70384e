"""Starts and ends child processes, with a timeout on every wait."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any


def end_child(process: "subprocess.Popen[Any]", patience: float = 5.0) -> None:
    """Terminate `process`, and kill it if it is still running after `patience` seconds."""
    for ask in (process.terminate, process.kill):
        ask()
        with suppress(subprocess.TimeoutExpired):
            process.wait(patience)
            return


@contextmanager
def child(
    command: Sequence[Any], *, patience: float = 5.0, **options: Any
) -> Iterator["subprocess.Popen[Any]"]:
    """Start `command`, and end it when the block exits. `options` go to `subprocess.Popen`."""
    process = subprocess.Popen([str(word) for word in command], **options)
    try:
        yield process
    finally:
        end_child(process, patience)
        for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
            with suppress(OSError):
                pipe.close()
