"""Other people's decoders, for tests: an installed package, and a network."""

import os
import re
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

GUIDE = (Path(__file__).parents[2] / "docs/guides/own-decoder.md").read_text(encoding="utf-8")

_MOODY = """
import time
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression

MOOD = ["fine"]

class Moody(BaseEstimator):
    def fit(self, X, y):
        print("fitting")
        self.inner_ = LogisticRegression().fit(np.log(X.var(axis=2)), y)
        self.kept_ = time.time if MOOD == ["hoards"] else None
        return self

    def predict_proba(self, X):
        answer = self.inner_.predict_proba(np.log(X.var(axis=2)))
        if MOOD == ["prints"]:
            print("1/1 [=====]")
        if MOOD == ["random"]:
            return np.random.default_rng().dirichlet(np.ones(3), 1)
        if MOOD == ["adapts"]:
            self.inner_.intercept_[0] += 0.1
        if MOOD == ["raises"] or (MOOD == ["raises on loud EEG"] and X.std() > 9):
            raise KeyError("no luck")
        time.sleep(0.13 * (MOOD == ["slow"]))
        changed = {"NaN": answer * np.nan, "scores": answer * 2, "changed": answer[:, ::-1]}
        return changed.get(MOOD[0], answer)

class Helper:
    pass

def wipe(X):
    return X
"""


def guide_block(language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)[number]


@contextmanager
def on_path(folder, package):
    """Let this process and its children import from `folder`, and forget `package` afterwards."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        yield
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        del sys.modules[name]


@contextmanager
def moody_package(folder):
    """Lay out the package `moody` as pip would, and yield the list that holds its mood."""
    files = {
        "moody/__init__.py": "",
        "moody/net.py": _MOODY,
        "moody/script.py": f"open({str(folder / 'sprung')!r}, 'w').close()",
        "moody-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: moody\nVersion: 1.0\n",
        "moody-1.0.dist-info/entry_points.txt": "[eeg_mi_ros.decoders]\nmoody = moody.net:Moody\n"
        "csp = moody.net:Moody\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    with on_path(folder, "moody"):
        from moody.net import MOOD

        yield MOOD


def power_network(weights, bias, shape, **metadata):
    """Return an ONNX model of logits, linear in the log power of each channel."""
    from onnx import TensorProto, helper, numpy_helper

    constants = {"weights": np.float32(weights), "bias": np.float32(bias)}
    constants["rows"] = np.array([1, len(weights), -1])
    nodes = [
        helper.make_node("Reshape", ["eeg", "rows"], ["plain"]),
        helper.make_node("Mul", ["plain", "plain"], ["squares"]),
        helper.make_node("ReduceMean", ["squares"], ["power"], axes=[2], keepdims=0),
        helper.make_node("Log", ["power"], ["log"]),
        helper.make_node("Gemm", ["log", "weights", "bias"], ["logits"]),
    ]
    graph = helper.make_graph(
        nodes,
        "power",
        [helper.make_tensor_value_info("eeg", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info("logits", TensorProto.FLOAT, [1, len(bias)])],
        [numpy_helper.from_array(value, name) for name, value in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, metadata)
    return model
