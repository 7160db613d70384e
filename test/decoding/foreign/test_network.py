import os
import sys

import numpy as np
import pytest

from eeg_mi_ros import api
from eeg_mi_ros.decoding.recipe import load_recipe
from support.cli import eeg_mi
from support.evaluation import run, runs, written
from support.foreign import guide_block, power_network

onnx = pytest.importorskip("onnx", reason="needs the extra onnx")

# Rows are FC5 and FC6, and columns right, wait and left. Imagery takes 1 from a log power of 3.5.
WEIGHTS, BIAS = [[-10, 0, 0], [0, 0, -10]], [30, 0, 30]
CHANNELS = "FC5,FC6"


def network(folder, shape=(1, 2, 192), change=lambda model: None, **metadata):
    model = power_network(WEIGHTS, BIAS, shape, **metadata)
    change(model)
    (folder / "net.onnx").write_bytes(model.SerializeToString())
    return folder / "net.onnx"


@pytest.mark.parametrize("shape", [("batch", 2, 192), (1, 1, 2, 192), (1, 2, 192, 1)])
def test_a_network_sets_the_window_and_its_outputs_find_their_classes(shape, tmp_path, caplog):
    model = api.train(runs(0, 1), decoder=(path := network(tmp_path, shape)), channels=CHANNELS)
    assert model.window == 192 and model.score.balanced_accuracy > 0.9
    assert "cannot know what net.onnx was trained on" in caplog.text
    assert "as right, wait, left" in caplog.text
    assert "made for FC5, FC6 in that order, at 128 Hz" in caplog.text
    api.save_model(model, tmp_path / "me.model")
    path.unlink()
    assert api.decode(api.load_model(tmp_path / "me.model"), run(2)) == api.decode(model, run(2))
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_named_outputs_and_channels_are_taken_at_their_word(tmp_path):
    files = [written(run(number), tmp_path / f"run{number}.edf") for number in (0, 1)]
    path = network(tmp_path, channels="FC6,FC5", classes="left,wait,right", sample_rate="128")
    (tmp_path / "swapped.yaml").write_text("classifier: {net.onnx: {outputs: [right, wait, left]}}")
    decoders = f"{path},{tmp_path / 'swapped.yaml'}"
    result = eeg_mi("evaluate", *files, "--decoder", decoders, "--jobs", 1, "--json").json
    hands = [one["left_right"]["balanced_accuracy"] for one in result["decoders"]]
    assert hands == pytest.approx([1, 0], abs=0.05)
    assert "cannot know what net.onnx was trained on" in result["cautions"][0]
    assert list(result["libraries"]) == ["onnxruntime"]


def test_the_guide_makes_a_network_of_two_files_usable(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    net = power_network([[0, -10, 0], [-10, 0, 0]], [30, 30, 0], (1, 2, 256))
    onnx.save(net, "exported.onnx", save_as_external_data=True, size_threshold=0)
    exec(guide_block("python", 1), {})
    for number in (1, 2):
        written(run(number), tmp_path / f"run{number}.edf")
    trained = eeg_mi(*guide_block("sh", 1).split()[1:], "--json")
    assert trained.json["balanced_accuracy"] > 0.9 and "net.onnx does not" not in trained.err


def test_a_window_that_the_network_cannot_take_is_refused(tmp_path):
    path, file = network(tmp_path, channels=CHANNELS), written(run(0, 12), tmp_path / "run.edf")
    refusal = eeg_mi("evaluate", file, "--decoder", path, "--sweep", "window=1.5,2").refusal
    assert "192 samples, or 1.5 s at 128 Hz, so its window cannot be 2 s" in refusal
    with pytest.raises(api.EegMiError, match="its window cannot be 2 s"):
        api.train(runs(0, 1), decoder={"classifier": path, "window": 2})
    assert load_recipe({"classifier": path, "window": 1.5}).at_rate(128).window == 1.5
    based = {"base": "riemann", "classifier": path, "features": "samples"}
    assert load_recipe(based).at_rate(128).window == 1.5


@pytest.mark.parametrize(
    ("sigmoid", "metadata"), [(True, {}), (False, {}), (True, {"classes": "right,left"})]
)
def test_a_single_output_serves_two_classes(sigmoid, metadata, tmp_path):
    net = power_network([[10], [-10]], [0], (1, 2, 192), channels=CHANNELS, **metadata)
    if sigmoid:
        net.graph.node.append(onnx.helper.make_node("Sigmoid", ["logits"], ["left"]))
        net.graph.output[0].name = "left"
    (path := tmp_path / "net.onnx").write_bytes(net.SerializeToString())
    model = api.train([run(0, 12)], decoder=path, events="left=left,right=right")
    assert model.score.balanced_accuracy > 0.9


def with_external_data(model):
    onnx.external_data_helper.set_external_data(model.graph.initializer[0], "weights.bin")


def with_custom_operator_in_a_branch(model):
    custom = onnx.helper.make_node("EPContext", [], ["out"], domain="com.microsoft")
    branch = onnx.helper.make_graph([custom], "branch", [], [])
    model.graph.node.append(onnx.helper.make_node("If", ["eeg"], ["x"], then_branch=branch))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change": with_external_data}, "keeps weights in other files"),
        ({"change": with_custom_operator_in_a_branch}, "custom operator com.microsoft.EPContext"),
        ({"change": lambda model: model.Clear()}, "cannot be opened as ONNX"),
        ({"shape": (1, 384)}, r"must take \(windows, channels, samples\)"),
        ({"shape": (1, 3, 128)}, "takes 3 channels, and is given 2"),
        ({"shape": (1, 192, 2)}, r"shape \[1, 192, 2\], which is read as \(windows, channels, s"),
        ({"shape": (1, 192, 64)}, r"takes 192 channels.* shape \[1, 192, 64\], which is read as"),
        ({"classes": "left"}, "tells 3 classes apart, but its outputs are named left"),
        ({"sample_rate": "250"}, "made for 250 Hz, and the recordings have 128 Hz"),
        ({"classes": "hands,wait,feet"}, "the cues have the classes wait, left, right"),
        ({"channels": "FC5,C4"}, "needs the channels C4"),
        ({"channels": "FC6,FC5"}, "in the order FC6, FC5"),
    ],
)
def test_a_network_that_does_not_fit_is_refused(options, message, tmp_path):
    with pytest.raises(api.EegMiError, match=message):
        api.train(runs(0, 1), decoder=network(tmp_path, **options), channels=CHANNELS)


def test_a_model_is_checked_again_when_it_is_opened(tmp_path, monkeypatch):
    model = api.train(runs(0, 1), decoder=network(tmp_path), channels=CHANNELS)
    api.save_model(model, tmp_path / "good.model")
    content = network(tmp_path, change=with_external_data).read_bytes()
    model.classifier.content_ = np.frombuffer(content, np.uint8)
    api.save_model(model, tmp_path / "made-up.model")
    with pytest.raises(api.EegMiError, match="keeps weights in other files"):
        api.load_model(tmp_path / "made-up.model")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(api.EegMiError, match="pip install onnx onnxruntime"):
        api.load_model(tmp_path / "good.model")
