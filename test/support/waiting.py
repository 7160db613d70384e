"""Tests wait for a condition, since no fixed time is long enough on a busy machine."""

import time


def wait_until(condition, what, timeout=60.0):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.005)
    return value
