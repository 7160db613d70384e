"""Made-up model files. Each would at worst create a file in the test's own folder."""

import dataclasses
import io
import json
import sys
import zipfile
from functools import partial

import numpy as np
import pytest
import skops.io
from sklearn.ensemble import StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from eeg_mi_ros import api
from eeg_mi_ros.decoding.foreign import storage
from support.foreign import moody_package
from support.planted import fit_description, planted_dataset


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "stranger.py").write_text(f"open({str(folder / 'sprung')!r}, 'w')\nclass Net: ...")
    with moody_package(folder):
        yield folder


@pytest.fixture(scope="module")
def model(folder):
    return fit_description({"classifier": "moody", "window": 1.0}, planted_dataset())


def holding(loader, module, name):
    """Return the skops file of a FunctionTransformer whose function is replaced."""
    with zipfile.ZipFile(io.BytesIO(skops.io.dumps(FunctionTransformer(np.log)))) as archive:
        schema = json.loads(archive.read("schema.json"))
    schema["content"]["content"]["func"] = {
        "__loader__": loader,
        "__module__": module,
        "__class__": name,
    }
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("schema.json", json.dumps(schema))
    return np.frombuffer(buffer.getvalue(), np.uint8)


@pytest.mark.parametrize(
    "node",
    [
        "ObjectNode stranger Net",
        "FunctionNode stranger run",
        "FunctionNode numpy save",
        "FunctionNode sklearn.datasets._base get_data_home",
        "FunctionNode moody.net wipe",
        "ObjectNode moody.net Helper",
        "ObjectNode moody.net LogisticRegression",
        "ObjectNode moody.script Net",
        "ObjectNode moody.script.below Net",
        "ObjectNode sklearn.pipeline Parallel",
        "ObjectNode sklearn.conftest Net",
        "ObjectNode sklearn.feature_extraction.text CountVectorizer",
        "ObjectNode mne.report.report Report",
        "ObjectNode eeg_mi_ros.decoding.foreign.estimator Estimator",
        "ObjectNode sklearn.metrics._scorer _Scorer",
        "TypeNode moody.net Moody",
        "ListNode moody.net Moody",
        "ConstructorFromReduceNode moody.net Moody",
        "MethodNode moody.net Moody",
        "OperatorFuncNode operator methodcaller",
        "PartialNode moody.net Moody",
        "TypeNode builtins open",
    ],
)
def test_a_model_may_name_only_estimators_and_only_as_objects(node, model, folder, monkeypatch):
    monkeypatch.setattr(model.classifier, "content_", holding(*node.split()))
    api.save_model(model, folder / "made-up.model")
    before = set(sys.modules)
    _, module, name = node.split()
    cause = "Untrusted" if module == "builtins" else f"{module}.{name} is"
    with pytest.raises(api.EegMiError, match=f"cannot be used: {cause}"):
        api.load_model(folder / "made-up.model")
    assert set(sys.modules) == before and not (folder / "sprung").exists()


def test_no_name_or_setting_in_a_model_is_taken_for_a_factory(model, folder, monkeypatch):
    for setting in ("name", "template"):
        monkeypatch.setattr(model.classifier, setting, "stranger:Net")
    api.save_model(dataclasses.replace(model, decoder="stranger:Net"), folder / "named.model")
    loaded = api.load_model(folder / "named.model")
    assert api.decode(loaded, planted_dataset().runs[0])[-1].valid
    assert not (folder / "sprung").exists()


def test_a_pipeline_comes_back_without_its_folder_of_pickles(tmp_path):
    inner = make_pipeline(LogisticRegression(), memory=str(tmp_path))
    assert storage.restore(storage.store(make_pipeline(inner))[0])[0].memory is None


def test_a_stack_may_not_name_the_method_that_writes_an_array_to_a_file():
    stack = StackingClassifier([])
    stack.estimators_, stack.stack_method_ = [np.zeros(3)], ["tofile"]
    hidden = FunctionTransformer(partial(np.add, np.fromiter([stack], object)))
    with pytest.raises(api.EegMiError, match="stack_method_ names a method"):
        storage.restore(storage.store(hidden)[0])
