"""Checks of settings that several parts share. The first argument names the setting in errors."""

from collections.abc import Collection, Sequence

from eeg_mi_ros.decoding.parts.base import DecoderError


def require_range(what: str, value: float, low: float, high: float) -> None:
    """Refuse a `value` outside `low` to `high`."""
    if not low <= value <= high:
        raise DecoderError(f"{what} must be from {low:g} to {high:g}, not {value}.")


def require_choice(what: str, value: str, choices: Collection[str]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if value not in choices:
        raise DecoderError(f"{what} must be one of {', '.join(choices)}, not {value}.")


def require_subset(what: str, values: Sequence[str], choices: Collection[str]) -> None:
    """Refuse `values` unless they are one or more of `choices`, with no repeats."""
    if not values or len(set(values)) < len(values) or not set(values) <= set(choices):
        raise DecoderError(
            f"{what} must list one or more of {', '.join(choices)}, each once, not {list(values)}."
        )


def require_band(part: str, low: float, high: float, sample_rate: float) -> None:
    """Refuse band edges, in Hz, that are not in order between 0 and the Nyquist frequency."""
    if not 0 < low < high < sample_rate / 2:
        raise DecoderError(
            f"{part} needs 0 < low < high < {sample_rate / 2:g} Hz, which is half the sample "
            f"rate, not {low:g} and {high:g}."
        )
