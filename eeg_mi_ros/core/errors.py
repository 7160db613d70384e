"""The exception for problems that the user can correct, and a helper for its messages."""

from collections.abc import Iterable


class EegMiError(Exception):
    """Bad input or set-up, which the user can correct.

    This is the base class of the package's own exceptions. The message is one line that names the
    cause and says what to do, so it can be shown to the user as it is.
    """


def listed(names: Iterable[object], *, limit: int = 8) -> str:
    """Join `names` for a message, cut short after `limit` of them."""
    words = [str(name) for name in names]
    return ", ".join(words[:limit] + ["…"] * (len(words) > limit))
