"""The error that a user can mend."""

from collections.abc import Iterable


class EegMiError(Exception):
    """Bad input or set-up. The message is one line that names the cause and the mend."""


def listed(names: Iterable[object], *, limit: int = 8) -> str:
    """Join `names` for a message, cut short after `limit` of them."""
    words = [str(name) for name in names]
    return ", ".join(words[:limit] + ["…"] * (len(words) > limit))
