"""A sitting of calibration on a simulated clock, with a page that does just as it is told."""

import dataclasses
import json
import time

import numpy as np
import pytest

from eeg_mi_ros.calibration import feed
from eeg_mi_ros.calibration.profile import Profile
from eeg_mi_ros.calibration.protocol import Protocol
from eeg_mi_ros.calibration.session import Session
from eeg_mi_ros.calibration.view import CalibrationView
from eeg_mi_ros.dashboard.messages import Command
from eeg_mi_ros.headsets.source import Samples
from eeg_mi_ros.headsets.synthetic import SyntheticSource
from eeg_mi_ros.training.train import train

STEP = 0.125
EPOCH = 1_700_000_000.0


class Clock:
    """`step` is how far the wall clock has been set."""

    now, step = 100.0, 0.0

    def monotonic(self):
        self.now += 1e-7
        return self.now

    def time(self):
        return EPOCH + self.now + self.step


class Headset(SyntheticSource):
    """The synthetic user. `spoil` is given each `Samples`, and returns None to lose them."""

    spoil = None

    def read(self, timeout):
        events = super().read(timeout)
        spoilt = (self.spoil(e) if self.spoil and isinstance(e, Samples) else e for e in events)
        return [event for event in spoilt if event]


def spoil_channels(columns, fault):
    def spoil(samples):
        data = samples.data.copy()
        seconds = (samples.first_sample + np.arange(len(data)))[:, None] / samples.sample_rate
        if rms := {"white": 150, "faint": 60}.get(fault):
            data[:, columns] += random.normal(0, rms, data[:, columns].shape)
        elif hertz := {"slow": 2, "noisy": 20, "mains hum": 50}.get(fault):
            data[:, columns] += 400 * np.sin(2 * np.pi * hertz * seconds)
        else:
            data[:, columns] = 0
        return dataclasses.replace(samples, data=data)

    random = np.random.default_rng(0)
    return spoil


def train_default(runs, classes, progress):
    return train(runs, events=",".join(classes), progress=progress)


class Sitting:
    def __init__(self, clock, out, train=train_default, model=None, resume=(), **protocol):
        speed = protocol.pop("speed", 1.0)
        self.clock, self.headset, self.shown = clock, Headset(round(clock.now), speed=speed), {}
        options, eeg = protocol.pop("options", ""), feed.Feed(self.headset, speed)
        eeg.replay = protocol.pop("replay", False)
        self.profile = Profile(
            eeg,
            Protocol(**protocol),
            out=out,
            source="synthetic",
            options=options,
            model=model,
            resume=resume,
        )
        self.session = Session(eeg, self.profile, train)
        self.view, self.page = CalibrationView(self.session), object()
        self.step()
        self.step()

    @property
    def frame(self):
        return json.loads(json.dumps(self.view.frame(self.page, self.clock.now)))

    @property
    def bags(self):
        return sorted(self.profile.shelf.folder.glob("*"))

    def press(self, name, delay=0.0, **fields):
        self.view.handle(self.page, Command(name, fields, delay), self.clock.now)

    def start(self, step="record"):
        self.press("go_to", step=step)
        self.press("start")

    def step(self, seconds=STEP, *, answering=True):
        self.clock.now += seconds
        self.view.tick(self.clock.now)
        run = self.session.run  # A whole frame at each step would make the tests slow.
        if answering:
            self.press("alive")
            if run and run.cue_number and run.cue_number not in self.shown:
                self.shown[run.cue_number] = self.clock.time()
                self.press("shown", cue=run.cue_number, waited_ms=0, sound_ms=0)

    def wait(self, seconds, **options):
        for _ in range(round(seconds / STEP)):
            self.step(**options)

    def finish_run(self):
        for _ in range(5000):
            if self.session.run is None:
                return
            self.step(2 * STEP)
        pytest.fail(f"the run did not end: {self.frame['run']}")

    def sit_through(self, step="record"):
        """Sit through a run and the work that follows it. Return the frame's `calibration`."""
        self.start(step)
        self.finish_run()
        self.await_background()
        return self.frame["calibration"]

    def await_background(self):
        while self.session.training or self.session.checking:
            time.sleep(0.02)
            self.view.tick(self.clock.now)
