import dataclasses
import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding import model_file
from eeg_mi_ros.decoding.decoder import decode
from eeg_mi_ros.decoding.model import ChoiceFit
from eeg_mi_ros.decoding.model_file import load_model, model_id, save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from support.subjects import synthetic_model, training_run


@pytest.fixture
def path(tmp_path):
    save_model(synthetic_model(), tmp_path / "user.model")
    return tmp_path / "user.model"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    members["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_a_reloaded_model_is_the_same_model(path):
    model, loaded, run = synthetic_model(), load_model(path), synthetic_run(5, 2)
    assert decode(loaded, run) == decode(model, run)
    assert (loaded.score, loaded.events, loaded.synthetic) == (model.score, model.events, True)
    assert model_id(loaded) == model_id(model)
    assert loaded.was_trained_on(training_run())
    assert not loaded.was_trained_on(synthetic_run(5, 20))


def test_later_fields_are_kept_where_the_first_release_overlooks_them(path):
    fit = ChoiceFit(0.9, None, (1.5, 0.5), 90)
    save_model(dataclasses.replace(synthetic_model(), clench_level=2.5, choice=fit), path)
    loaded = load_model(path)
    assert (loaded.clench_level, loaded.choice) == (2.5, fit)
    assert model_id(loaded) == model_id(synthetic_model())
    released = Path(__file__).parents[1] / "stored" / "v1" / "riemann.model"
    with zipfile.ZipFile(path) as new, zipfile.ZipFile(released) as old:
        keys = [json.loads(one.read("manifest.json"))["model"].keys() for one in (new, old)]
    assert keys[0] == keys[1]
    rewrite(path, lambda manifest, members: manifest["choice"].update(separations=[1.0]))
    with pytest.raises(EegMiError, match="damaged"):
        load_model(path)


def test_another_model_has_another_id():
    assert model_id(synthetic_model()) != model_id(synthetic_model(("hands", "feet")))


def test_a_pickle_in_a_model_is_never_run(path, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    buffer = io.BytesIO()
    np.save(buffer, np.array([Trap()]), allow_pickle=True)
    for content in (buffer.getvalue(), pickle.dumps(Trap())):
        rewrite(path, lambda _, members, new=content: members.update({"arrays/0.npy": new}))
        with pytest.raises(EegMiError, match="damaged"):
            load_model(path)
    assert not (tmp_path / "sprung").exists()


def test_a_newer_model_is_refused_with_the_mend(path):
    rewrite(path, lambda manifest, _: manifest.update(version=model_file.FORMAT_VERSION + 1))
    with pytest.raises(EegMiError, match=r"newer model.*Upgrade"):
        load_model(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.pop("classifier"),
        lambda model: model.update(channels=model["channels"][:5]),
        lambda model: model.update(classes=["wait", "left"]),
        lambda model: model.update(window=10**12),
        lambda model: model.update(threshold=0),
        lambda model: model.update(threshold="high"),
        lambda model: model["classifier"].update({"$part": "os:system"}),
        lambda model: model["classifier"]["learnt"].update(predict_proba=1),
        lambda model: model["features"][0]["learnt"].pop("limits_"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(path, change):
    rewrite(path, lambda manifest, _: change(manifest["model"]))
    with pytest.raises(EegMiError, match=r"user\.model"):
        load_model(path)


def test_a_cut_or_flipped_file_is_refused_or_unharmed(path):
    whole, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for place in random.integers(len(whole), size=150):
        flipped = bytearray(whole)
        flipped[place] ^= 1 << random.integers(8)
        for content in (whole[:place], flipped):
            path.write_bytes(content)
            try:
                assert model_id(load_model(path)) == model_id(synthetic_model())
            except EegMiError:
                refused += 1
    assert refused > 280


def test_a_failed_write_leaves_the_old_model_and_nothing_else(path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(zipfile.ZipFile, "writestr", full_disk)
    with pytest.raises(EegMiError, match="No space left"):
        save_model(synthetic_model(("hands", "feet")), path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_model_replaces_a_model_but_no_other_file(path, tmp_path):
    save_model(synthetic_model(("hands", "feet")), path)
    assert "feet" in load_model(path).classes
    (tmp_path / "run.edf").write_text("an hour of work")
    with pytest.raises(EegMiError, match="is not a model"):
        save_model(synthetic_model(), tmp_path / "run.edf")
    assert (tmp_path / "run.edf").read_text() == "an hour of work"
