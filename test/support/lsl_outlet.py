"""Real LSL outlets in the shape of EmotivPRO's, each under a name that no other test uses."""

import os
import time
import uuid
from pathlib import Path

import numpy as np
import pytest

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.headsets.lsl.inlet import load_pylsl
from eeg_mi_ros.headsets.source import SourceError
from support.headset import STANDARD, Background, Headset, microvolts

EMOTIV_PRO = ("Timestamp", "Counter", "Interpolate", *STANDARD, "HardwareMarker", "Markers")


def pylsl_or_skip():
    try:
        return load_pylsl()
    except SourceError as error:
        pytest.skip(str(error))


def unique_name():
    return f"test-{uuid.uuid4().hex[:12]}"


def make_outlet(name, kind, labels, *, rate=0, form="float32", source_id=None, describe=None):
    """`describe` fills the stream's `desc` in place of the usual list of channels."""
    pylsl = pylsl_or_skip()
    info = pylsl.StreamInfo(name, kind, len(labels), rate, form, source_id or f"id-{name}")
    if describe:
        describe(info.desc())
    else:
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", kind)
    return pylsl.StreamOutlet(info)


def own_session(folder):
    """Return an environment in which LSL sees no stream of another test."""
    config = share_path("config/lsl_localhost.cfg").read_text()
    (folder / "lsl.cfg").write_text(config.replace("[lab]", f"[lab]\nSessionID = {unique_name()}"))
    path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    return os.environ | {"LSLAPICFG": str(folder / "lsl.cfg"), "PYTHONPATH": path}


def emotiv_rows(indices, labels=EMOTIV_PRO, rate=128):
    columns = dict(zip(STANDARD, microvolts(indices).T, strict=True))
    columns |= {"Timestamp": np.full(len(indices), 1.7e9), "Counter": np.array(indices) % rate}
    return np.column_stack([columns.get(label, np.zeros(len(indices))) for label in labels])


class EegOutlet(Background):
    """Follows `headset`. Its stamps lie `delay` seconds before the samples were taken.

    It sends at most every `period` seconds. `options` are those of `make_outlet`, and each `drop`
    starts an outlet with them anew. `codes` maps a sample's index to its value in the last column.
    """

    def __init__(
        self, labels=EMOTIV_PRO, *, rate=128, claimed=None, delay=0.0, period=0.0, **options
    ):
        self.headset = Headset(rate)
        self.name = unique_name()
        self.spec = f"lsl://{self.name}?markers=none"
        self.delay = delay
        self.labels = labels
        self.options = {"kind": "EEG", "rate": claimed or rate} | options
        self.codes = {}
        self._period = period
        self._dropping = False
        self._lead = pylsl_or_skip().local_clock() - time.monotonic()

    def stamp(self, index):
        return self.headset.time_of(index) + self._lead - self.delay

    def drop(self):
        self._dropping = True

    def serve(self):
        while not self.stopping.is_set():
            self._dropping, labels = False, self.labels
            outlet = make_outlet(self.name, labels=labels, **self.options)
            send_at = time.monotonic() + self._period
            while not (self.stopping.wait(0.02) or self._dropping):
                if time.monotonic() < send_at:
                    continue
                due, send_at = self.headset.due(), time.monotonic() + self._period
                rows = emotiv_rows(due, labels, self.headset.rate)
                for row, index in enumerate(due):
                    rows[row, -1] = self.codes.get(index, rows[row, -1])
                if due:
                    outlet.push_chunk(rows.tolist(), [self.stamp(index) for index in due])
            del outlet
