"""Where `config/`, `launch/`, `msg/` and `resource/` are, however the package was installed."""

from pathlib import Path

from eeg_mi_ros.core.errors import EegMiError


def share_path(relative: str) -> Path:
    """Return the path of a shipped file such as `config/nodes.yaml`."""
    package = Path(__file__).resolve().parents[1]
    # A checkout has them beside the package; pip and colcon put them under their prefix.
    roots = [package.parent, *(prefix / "share" / "eeg_mi_ros" for prefix in package.parents)]
    for root in roots:
        if (root / "package.xml").is_file() and (root / relative).exists():
            return root / relative
    raise EegMiError(f"{relative} is missing from this install of eeg_mi_ros. Install it again.")
