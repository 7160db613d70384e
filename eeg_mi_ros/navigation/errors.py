"""The error of this package."""

from eeg_mi_ros.core.errors import EegMiError


class NavigationError(EegMiError):
    """A map cannot be used, or there is no way to a place."""
