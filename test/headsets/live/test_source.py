import math
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from eeg_mi_ros.headsets.link import Chunk
from eeg_mi_ros.headsets.live.source import LiveSource
from eeg_mi_ros.headsets.source import SourceError, Status
from support.headset import STANDARD, Headset, Log, microvolts
from support.waiting import wait_until


class ScriptedLink:
    name, advice, patience = "the test link", "Wait.", 30.0

    def __init__(self):
        self.headset = None
        self.connections = 0
        self.trouble = lambda: None

    def connect(self, stop):
        self.connections += 1
        self.headset = self.headset or Headset(256)

    def poll(self):
        self.trouble()
        due = np.array(self.headset.due(), int) + 200
        data = microvolts(due).astype(np.float32)
        return [Chunk(STANDARD, data, None, due % 256)] if len(due) else []

    def disconnect(self):
        pass


def test_nothing_connects_before_the_first_read_or_after_closing():
    link = ScriptedLink()
    source = LiveSource(link)
    source.close()
    assert source.read(0.05) == []
    assert link.connections == 0


class ToldLink(ScriptedLink):
    """Time passes only as this link is polled, and the link hangs at `now == until`."""

    def __init__(self, monkeypatch):
        super().__init__()
        self.now, self.until, self.hanging = 0.0, 0.0, False
        for module in ("eeg_mi_ros.headsets.live.source", "support.headset"):
            clock = SimpleNamespace(monotonic=lambda: self.now, time=lambda: 1.7e9 + self.now)
            monkeypatch.setattr(f"{module}.time", clock)

    def poll(self):
        self.hanging = self.now >= self.until
        wait_until(lambda: self.now < self.until, "the test to go on")
        self.now += 1 / 16
        return super().poll()

    def play(self, source, seconds):
        """Return what is read after `seconds` without a read."""
        self.hanging, self.until = False, self.now + seconds
        wait_until(lambda: self.now == self.until and self.hanging, "the link")
        return Log(events=source.read(0))


@pytest.fixture
def told(monkeypatch):
    link = ToldLink(monkeypatch)
    with closing(LiveSource(link, max_age=0.3)) as source:
        source.read(0)
        yield link, source, wait_until(lambda: link.play(source, 0.25).frames, "frames")
        link.until = math.inf


def test_old_samples_are_not_given_after_the_reader_has_stalled(told):
    link, source, before = told
    after = link.play(source, 1)
    assert after.stamps[0] > 1.7e9 + link.now - 0.5
    assert after.qualities[0].lost_samples == after.indices[0] - Log(events=before).count > 64


def test_silence_is_reported_within_a_second_even_while_the_link_hangs(told):
    link, source, _ = told
    link.now += 0.25
    assert source.read(0) == []
    link.now += 0.625
    assert source.read(0) == [Status(False, "no EEG from the test link. Wait.")]
    assert wait_until(lambda: link.play(source, 0.25).statuses, "a status")[-1].streaming


def test_a_link_that_stays_silent_is_connected_anew():
    link = ScriptedLink()
    link.patience, link.headset = 0.1, Headset()
    link.headset.on = False
    with closing(LiveSource(link)) as source:
        log = Log(source).until(lambda _: link.connections >= 2)
    assert not any(status.streaming for status in log.statuses)


@pytest.mark.parametrize("error", [SourceError("for good"), ZeroDivisionError()])
def test_an_error_in_the_thread_reaches_the_reader(error):
    def fail():
        raise error

    link = ScriptedLink()
    link.trouble = fail
    with closing(LiveSource(link)) as source, pytest.raises(type(error)):
        Log(source).more(1)
