"""Sends what third-party code prints to standard error, so that it cannot corrupt our results."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _SwitchedOutput:
    """Stands in for `sys.stdout` while third-party code runs, and picks a stream by thread."""

    def __init__(self) -> None:
        self.stdout: Any = None
        # For each call in progress, the other threads that were running when it began.
        self.bystanders: list[set[threading.Thread]] = []

    def __getattr__(self, name: str) -> Any:
        thread = threading.current_thread()
        is_ours = all(thread in threads for threads in tuple(self.bystanders))
        return getattr(self.stdout if is_ours else sys.stderr, name)


_output, _lock = _SwitchedOutput(), threading.Lock()


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Redirect the standard output of this thread, and of any thread that starts meanwhile.

    Unlike `contextlib.redirect_stdout`, it leaves the other threads' output alone, and several
    threads may enter and leave it in any order.
    """
    bystanders = set(threading.enumerate()) - {threading.current_thread()}
    with _lock:
        if not _output.bystanders and sys.stdout is not _output:
            _output.stdout, sys.stdout = sys.stdout, _output
        _output.bystanders.append(bystanders)
    try:
        yield
    finally:
        with _lock:
            _output.bystanders.remove(bystanders)
            # This also drops a wrapper that the code has put round `_output`, as loggers do.
            if not _output.bystanders:
                sys.stdout = _output.stdout
