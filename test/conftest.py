import gc
import os
import sys
from pathlib import Path

# Set before NumPy loads: the tests start many processes on few cores.
for setting in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(setting, "1")
# Humble refuses a message field of the wrong type. This makes later distributions do the same.
os.environ.setdefault("ROS_PYTHON_CHECK_FIELDS", "1")
# Without cached bytecode, every process would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Processes that the tests start run this checkout too, from whatever folder.
search_path = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from eeg_mi_ros.core.errors import EegMiError  # noqa: E402
from eeg_mi_ros.core.isolation import private_domain  # noqa: E402
from eeg_mi_ros.simulation.gazebo.install import find_gazebo  # noqa: E402
from support.page import chromium  # noqa: E402
from support.stalls import stalls_hidden  # noqa: E402

pytest_plugins = ["support.tiers"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def confined():
    """Keep ROS and LSL on localhost, in a domain of their own, for every test."""
    with private_domain():
        yield


@pytest.fixture(scope="module", autouse=True)
def short_pauses():
    """Hide what lives on from the garbage collector, whose search of it halts every thread."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="module")
def no_stalls():
    """For a file whose watchdogs run in this process, and must not fire on a busy machine."""
    with stalls_hidden():
        yield


@pytest.fixture(scope="session")
def gazebo():
    """The real Gazebo. `make test-gazebo` runs the tests that use it, and lets none skip."""
    try:
        return find_gazebo()
    except EegMiError as missing:
        (pytest.fail if os.environ.get("EEG_MI_NEEDS_GAZEBO") else pytest.skip)(str(missing))


@pytest.fixture
def bench():
    from support.ros import Bench

    with Bench() as bench:
        yield bench


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
