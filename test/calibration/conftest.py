import random

import pytest

from eeg_mi_ros.calibration import feed, simulator
from eeg_mi_ros.headsets import paced
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.training.train import train
from support.sitting import Clock, Sitting


@pytest.fixture
def sit(tmp_path, monkeypatch):
    clock, sittings, seeded = Clock(), [], random.Random(0)
    monkeypatch.setattr(random, "SystemRandom", lambda: seeded)
    for module in (feed, paced, simulator):
        monkeypatch.setattr(module, "time", clock)

    def sit(**options):
        sittings.append(Sitting(clock, tmp_path / "me.model", **options))
        return sittings[-1]

    yield sit
    for sitting in sittings:
        sitting.session.close()


@pytest.fixture(scope="session")
def model():
    return train([synthetic_run(seed, trials=10) for seed in range(2)])
