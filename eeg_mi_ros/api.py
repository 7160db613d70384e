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
    """Create one part of a decoder, as an estimator that follows scikit-learn's conventions.

    What the part takes depends on its kind. Features transform (windows, channels, samples) in
    microvolts into (windows, features). Selection steps and classifiers take (rows, features),
    and `predict_proba` gives (rows, classes). Those three kinds work in a scikit-learn pipeline.
    Preprocessing stages work on a stream, and have no `transform`.

    Parameters
    ----------
    name : str
        The part's name in docs/reference/decoders.md, such as "quaternion", "csp" or "lda".
    **settings
        Its settings, as listed there. Also give those that `train` would fill in, if the part
        has them: `sample_rate` in Hz (the default is 128) and `channels`.

    Returns
    -------
    estimator
        The part, not yet fitted.

    Raises
    ------
    EegMiError
        If there is no such part, or it has no such setting. The values are not checked here.
    """
    return _part_type(name)().set_params(**settings)
