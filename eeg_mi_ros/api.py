"""The public Python interface: these names keep working in every later release.

All other modules may change. docs/guides/python.md has examples.
"""

from typing import Any

from eeg_mi_ros.choosing.chooser import Chooser
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.decoder import Decision, Decoder, decode
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.decoding.parts.catalog import part_type as _part_type
from eeg_mi_ros.decoding.quality.clench import StopDetector
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.recording import Cue, Recording
from eeg_mi_ros.recordings.writers import write_recording
from eeg_mi_ros.training.train import train

__all__ = [
    "Chooser",
    "Cue",
    "Decision",
    "Decoder",
    "EegMiError",
    "Model",
    "ReadOptions",
    "Recording",
    "StopDetector",
    "decode",
    "load_model",
    "make_part",
    "read_recording",
    "save_model",
    "train",
    "write_recording",
]


def make_part(name: str, **settings: Any) -> Any:
    """Return a decoder part from docs/reference/decoders.md as a scikit-learn estimator."""
    return _part_type(name)().set_params(**settings)
