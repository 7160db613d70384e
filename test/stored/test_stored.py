"""What a release has written keeps opening. The files are synthetic, and are never made again."""

import json
import re
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from eeg_mi_ros import api
from eeg_mi_ros.decoding.model_file import FORMAT_VERSION, model_id
from eeg_mi_ros.decoding.parts.catalog import PARTS

HERE = Path(__file__).parent
MODELS = sorted(HERE.glob("v*/*.model"))


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_decides_as_it_did(path):
    if path.stem == "network" and not find_spec("onnxruntime"):
        pytest.skip("needs the extra onnx")
    expected = json.loads((path.parent / "decisions.json").read_text())[path.stem]
    model = api.load_model(path)
    each_second = api.decode(model, api.read_recording(path.parent / "bag"))[7::8]
    assert [decision.label for decision in each_second] == [row[0] for row in expected]
    assert np.array([decision.probabilities for decision in each_second]) == pytest.approx(
        np.array([row[1:] for row in expected]), abs=1e-5
    )
    assert (model.synthetic, model.score.trials) == (True, 24)


@pytest.mark.parametrize("released_id", ["riemann-c4fe90c7a8ff", "bank-5eb021f4223d"])
def test_a_released_model_keeps_its_id_also_when_it_is_saved_again(released_id, tmp_path):
    """Nodes and bags pair features with their model by the id."""
    model = api.load_model(HERE / "v1" / f"{released_id.split('-')[0]}.model")
    api.save_model(model, tmp_path / "again.model")
    assert model_id(model) == model_id(api.load_model(tmp_path / "again.model")) == released_id


def test_a_stored_bag_opens_whole():
    run = api.read_recording(HERE / "v1" / "bag")
    assert (run.data.shape, run.sample_rate, run.synthetic) == ((2048, 8), 128, True)
    assert [(cue.onset, cue.duration) for cue in run.cues] == [(0, 4), (4, 4), (8, 4), (12, 4)]


def test_every_part_and_format_version_is_in_a_stored_model():
    stored = set()
    for path in MODELS:
        with zipfile.ZipFile(path) as archive:
            stored.update(re.findall(r'"\$part": "(\w+)"', archive.read("manifest.json").decode()))
    assert stored == {name for table in PARTS.values() for name in table}
    assert {path.parent.name for path in MODELS} == {f"v{n + 1}" for n in range(FORMAT_VERSION)}
