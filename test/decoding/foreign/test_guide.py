"""Follows docs/guides/own-decoder.md from top to bottom."""

import importlib
import subprocess
import sys

from eeg_mi_ros import api
from support.cli import eeg_mi
from support.evaluation import run, written
from support.foreign import guide_block, on_path


def test_the_guide_works_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    files = [written(run(number), tmp_path / f"run{number}.edf") for number in (1, 2)]
    for name, language in [("my_decoders.py", "python"), ("pyproject.toml", "toml")]:
        (tmp_path / name).write_text(guide_block(language))
    (tmp_path / "mine.yaml").write_text(guide_block("yaml"))
    evaluate, train = (line.split()[1:] for line in guide_block("sh").splitlines())

    with on_path(tmp_path / "site", "my_decoders"):
        scores = eeg_mi(*evaluate, "--jobs", 2, "--json").json["decoders"]
        assert [(one["decoder"], one["above_chance"]) for one in scores][1:] == [
            ("my_decoders:power", True)
        ]
        assert [list(one["libraries"]) for one in scores] == [[], ["scikit-learn"]]
        assert eeg_mi(*train, "--json").json["above_chance"]
        assert eeg_mi("train", *files, "--decoder", "mine.yaml", "--out", "yaml.model").status == 0
        assert api.load_model("yaml.model").window == 320
        early = eeg_mi("train", "unread.edf", "--decoder", "my_decoders:power", "--out", "no.model")
        assert "could not be opened again: my_decoders.LogPower" in early.refusal
        assert "Put your own code into estimator classes" in early.refusal

        pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
        subprocess.run([*pip, "--no-compile", "--quiet", "--target", "site", "."], check=True)
        assert eeg_mi("train", *files, "--decoder", "power", "--out", "power.model").status == 0
        (tmp_path / "my_decoders.py").unlink()
        del sys.modules["my_decoders"]
        importlib.invalidate_caches()
        words = ["predict", "power.model", "run1.edf"]
        assert ",left\n" in eeg_mi(*words).out
        assert sys.modules["my_decoders"].__file__ == str(tmp_path / "site/my_decoders.py")

    missing = "power.model cannot be used: the package my_decoders is not installed"
    assert missing in eeg_mi(*words).refusal
    assert missing in eeg_mi("calibrate", "--out", "power.model", "--source", "synthetic").refusal
    assert "Needs     my_decoders 1.0, scikit-learn" in (info := eeg_mi("info", "power.model").out)
    assert "It cannot run here: the package my_decoders" in info
    assert "my_decoders" not in sys.modules
