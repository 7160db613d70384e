import json
import re
import sys

import numpy as np
import pytest

from eeg_mi_ros.core import libraries
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.writers import write_recording
from support.cli import eeg_mi
from support.cortex_server import CortexServer
from support.cykit_server import CykitServer
from support.dongle import SERIAL, FakeHidapi
from support.headset import closed_port

pytestmark = pytest.mark.usefixtures("no_stalls")


@pytest.fixture
def hidapi(monkeypatch):
    monkeypatch.setitem(sys.modules, "hidraw", FakeHidapi(serials=()))
    return sys.modules["hidraw"]


@pytest.fixture
def doctor(hidapi):
    """Runs the command, aimed at ports of the test's own. Later options override these."""
    with closed_port() as port:
        here = f"127.0.0.1:{port}"
        yield lambda *words: eeg_mi("doctor", "--cykit", here, "--cortex", here, *words)


def checks(outcome):
    return {c["name"]: (c["ok"], c["detail"]) for c in json.loads(outcome.out)["checks"]}


def fault(outcome, name):
    ok, detail = checks(outcome)[name]
    assert not ok
    return detail


def test_with_no_headset_each_route_says_what_it_lacks_and_the_install_passes(doctor):
    outcome = doctor("--json")
    assert outcome.json["ok"]
    assert checks(outcome)["install"][0]
    assert "Plug it in" in fault(outcome, "usb")
    assert "nothing listens" in fault(outcome, "cykit")
    assert "Start EMOTIV Launcher" in fault(outcome, "cortex")
    assert "no   usb       no Emotiv dongle" in doctor().out


def test_routes_that_are_there_pass_and_cortex_is_sent_nothing(doctor, hidapi, tmp_path):
    hidapi.serials = (SERIAL,)
    with CykitServer() as cykit, CortexServer(tmp_path) as cortex:
        aim = ("--cykit", cykit.address, "--cortex", f"{cortex.address}?{cortex.query}")
        found = checks(doctor("--json", *aim))
        assert "certificate" in fault(doctor("--json", "--cortex", cortex.address), "cortex")
    assert [found[name][0] for name in ("usb", "cykit", "cortex")] == [True] * 3
    assert (cortex.calls, hidapi.open_paths) == ([], [])


def test_a_dongle_without_permission_gets_the_command_that_mends_it(doctor, hidapi):
    hidapi.serials, hidapi.permitted = (SERIAL,), False
    assert ".rules /etc/udev/rules.d/" in fault(doctor("--json"), "usb")


def test_missing_liblsl_hidapi_and_ros_are_named_but_are_no_failure(doctor, tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('no binary')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    for name in ("hid", "hidraw", "rclpy"):
        monkeypatch.setitem(sys.modules, name, None)
    outcome = doctor("--json")
    assert "PYLSL_LIB" in fault(outcome, "lsl")
    assert "pip install hidapi" in fault(outcome, "usb")
    assert "setup.bash" in fault(outcome, "ros")
    assert outcome.status == 0


@pytest.mark.parametrize(
    ("module", "requirement", "cause"),
    [
        ("absent_module", "absent-package>=1", "absent-package is missing"),
        ("broken_module", "numpy>=1", "numpy does not load (ImportError: built for another)"),
        ("numpy", "numpy>=99", f"numpy is {np.__version__}"),
        ("numpy", "numpy>=1,<1.9", f"numpy is {np.__version__}"),
    ],
)
def test_an_unusable_library_fails_with_the_command_that_installs_it(
    doctor, monkeypatch, tmp_path, module, requirement, cause
):
    (tmp_path / "broken_module.py").write_text("raise ImportError('built for another')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(libraries, "LIBRARIES", {module: requirement})
    outcome = doctor()
    assert outcome.status == 2
    assert cause in outcome.err
    assert outcome.err.endswith(f"pip install '{requirement}'\n")


def test_the_doctor_and_both_install_routes_ask_for_the_same_libraries():
    dependencies = share_path("pyproject.toml").read_text().partition("\ndependencies = [")[2]
    by_pip = set(re.findall(r'^  "([^;"]+)",', dependencies.partition("\n]")[0], re.MULTILINE))
    checked_elsewhere = {"hidapi>=0.14", "pylsl>=1.17", "websocket-client>=1.7"}
    assert by_pip == {*libraries.LIBRARIES.values(), *checked_elsewhere}
    by_colcon = share_path("requirements-colcon.txt").read_text().splitlines()
    left_to_apt = [name for name in by_pip if not any(x.startswith(name) for x in by_colcon)]
    assert sorted(left_to_apt) == ["defusedxml>=0.7", "hidapi>=0.14", "pillow>=9"]


def test_a_source_that_gives_nothing_fails_with_the_mend(doctor):
    with closed_port() as port:
        outcome = doctor("--source", f"cykit://127.0.0.1:{port}", "--wait", 0.5, "--json")
    assert outcome.status == 2
    assert "Start CyKit" in fault(outcome, "source")


def test_a_source_that_works_is_judged_by_its_losses_and_signal(doctor, tmp_path):
    assert all(
        ok
        for name, (ok, _) in checks(
            doctor("--source", "synthetic", "--speed", 50, "--json")
        ).items()
        if name != "ros"
    )
    run = synthetic_run(trials=1)
    run.data[:, 2], run.data[100:130] = 4200, np.nan
    write_recording(run, tmp_path / "bag")
    outcome = doctor("--source", tmp_path / "bag", "--speed", 50, "--json")
    assert fault(outcome, "signal").startswith("F3:")
    assert fault(outcome, "link").startswith("30 of")
