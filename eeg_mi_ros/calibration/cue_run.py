"""One cued run: presents the cues through a page, and records the trials that were finished."""

import itertools
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.calibration.electrodes import ElectrodeWatch, describe_faults
from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import Feedback
from eeg_mi_ros.calibration.protocol import Protocol
from eeg_mi_ros.calibration.run_bag import RunBag
from eeg_mi_ros.calibration.shelf import CLENCHES, RUN, Run, Shelf
from eeg_mi_ros.dashboard.messages import LATE_SECONDS, Command, text
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.headsets.source import Marker, Quality, Samples

# The first cue is no trial: it lets the user settle, and the decoder's first window fill.
READY, _READY_SECONDS = "ready", 3.0
# The run pauses if the page is silent, or the EEG has a gap, for longer than these seconds.
_PAGE_SECONDS = 2.0
_LONGEST_GAP = 0.5
# A pause longer than this ends the bag, and the run goes on in a new one.
_LONGEST_RECORDED_PAUSE = 60.0
_LONGEST_SOUND_DELAY = 1.0
_LONGEST_REASON = 600

_numbers = itertools.count(1)


@dataclass
class _Cue:
    """`onset` is on the EEG's clock, and None until the page says that it has shown the cue."""

    number: int
    label: str
    seconds: float
    onset: float | None = None


class CueRun:
    """A cued run of one `kind`, such as a check. It begins paused.

    `page` presents the cues, and is None during a pause. `bags` are the run's finished bags.
    `spoilt` are those in which an electrode went poor, and was not fixed.
    """

    def __init__(
        self,
        protocol: Protocol,
        feed: Feed,
        shelf: Shelf,
        kind: str = RUN,
        feedback: Feedback | None = None,
    ) -> None:
        self.kind, self.feedback = kind, feedback
        self.page: object | None = None
        self.reason = ""
        self.done = 0
        self.complete = False
        self.bags: list[Run] = []
        self.spoilt: list[Run] = []
        self._protocol, self._feed, self._shelf = protocol, feed, shelf
        self._arrows = protocol.shuffled_arrows()
        self._cues: deque[_Cue] = deque()
        self._bag: RunBag | None = None
        self._last: Samples | None = None
        self._page_due = self._bag_due = math.inf
        self.electrodes = ElectrodeWatch()
        # When to see next whether the electrodes that paused the run are mended.
        self._recheck_due = math.inf

    @property
    def cue_number(self) -> int:
        """The serial number of the present cue, or 0 if there is none."""
        return self._cues[0].number if self._cues else 0

    @property
    def total(self) -> int:
        """How many arrows the whole run has."""
        return len(self._arrows)

    def go_on(self, page: object, now: float) -> None:
        """Start, or go on from the cross before the first unfinished arrow."""
        if self.page is not None:
            return
        cross = (WAIT, self._protocol.cross_seconds)
        steps = [(READY, _READY_SECONDS), cross]
        for label in self._arrows[self.done :]:
            steps += [(label, self._protocol.arrow_seconds), cross]
        self._cues = deque(_Cue(next(_numbers), *step) for step in steps)
        first = self.bags[0].path.name if self.bags else ""
        self._bag = self._bag or RunBag(
            self._shelf, self.kind, synthetic=self._feed.synthetic, part_of=first
        )
        self.page, self.reason = page, ""
        self._page_due, self._bag_due = now + _PAGE_SECONDS, math.inf
        self._recheck_due = math.inf

    def pause(self, reason: str, now: float) -> None:
        """Drop the trial under way. It is cued again later."""
        if self.page is not None:
            self.page, self.reason = None, reason
            self._cues.clear()
            self._feed.imagine(WAIT)
            self._page_due, self._bag_due = math.inf, now + _LONGEST_RECORDED_PAUSE

    def on_alive(self, page: object, now: float) -> None:
        """Note that a page has drawn a frame."""
        if page is self.page and self._cues and self._cues[0].onset is not None:
            self._page_due = now + _PAGE_SECONDS

    def on_shown(self, page: object, command: Command, now: float) -> None:
        """Set the cue's onset, taking half of the round trip as the delay of the page's report."""
        if page is not self.page or command.fields["cue"] != self.cue_number:
            return
        cue = self._cues[0]
        travel = max(command.delay - command.fields["waited_ms"] / 1000, 0.0)
        if travel > LATE_SECONDS:
            self.pause("The page answered too slowly for the cue to be timed.", now)
        elif cue.onset is None:
            sound = min(command.fields["sound_ms"] / 1000, _LONGEST_SOUND_DELAY)
            cue.onset = self._feed.cue_onset(now - travel / 2 + sound)
            self._feed.imagine(WAIT if cue.label == READY else cue.label)
            self._page_due = now + _PAGE_SECONDS

    def tick(self, events: list[Samples | Quality], now: float) -> None:
        """Record `events`, and go to the next cue once the EEG covers the present one."""
        for event in events:
            if isinstance(event, Samples):
                self._check(event, now)
                if self.feedback:
                    self.feedback.add(event, self._cues[0].onset if self._cues else None)
            if self._bag:
                self._bag.add(event)
        if not self._feed.flowing(now):
            self.pause("The EEG stopped.", now)
        elif now > self._page_due:
            self.pause("The page stopped answering.", now)
        if now > self._bag_due:
            self.close_bag()
        if now > self._recheck_due:
            self._recheck(now)
        cue = self._cues[0] if self._cues else None
        if cue and cue.onset is not None and self._feed.newest >= cue.onset + cue.seconds:
            faults = self.electrodes.add_trial(*self._feed.latest(cue.seconds), cue.label)
            if self.electrodes.newly_poor:
                self._pause_for_electrodes(now)
                return
            self._finish(Marker(cue.onset, cue.label, cue.seconds), faults)
            self._cues.popleft()
            self._feed.imagine(WAIT)
            self.complete = not self._cues
            self._page_due = now + _PAGE_SECONDS

    def close_bag(self) -> None:
        """Close the present bag. If the run goes on, it does so in a new one."""
        bag, self._bag = self._bag, None
        if bag:
            self.bags += [bag.run] if bag.run else []
            bag.close()

    def frame(self, page: object) -> dict[str, Any]:
        """Return the cue, or why there is none."""
        cue = self._cues[0] if self._cues else None
        return {
            "cue": cue and {"number": cue.number, "label": cue.label},
            "ours": page is self.page,
            "reason": text(self.reason, _LONGEST_REASON),
            "done": self.done,
            "total": self.total,
            "practice": self.feedback is not None,
            "clenches": self.kind == CLENCHES,
            "feedback": self.feedback.frame(cue.label) if self.feedback and cue else None,
        }

    def _check(self, samples: Samples, now: float) -> None:
        last, self._last = self._last, samples
        if last is None:
            return
        gap = (samples.first_sample - last.first_sample - len(last.data)) / samples.sample_rate
        if (samples.sample_rate, samples.channels) != (last.sample_rate, last.channels):
            self.pause("The headset changed its rate or its channels.", now)
            self.close_bag()
        elif gap > _LONGEST_GAP:
            self.pause(f"{gap:.1f} s of EEG were lost.", now)
        elif samples.time - last.time - len(last.data) / last.sample_rate - gap > _LONGEST_GAP:
            self.pause("The EEG's time jumped forward, as when a clock is set.", now)

    def _pause_for_electrodes(self, now: float) -> None:
        """End the bag too, so that the good trials before the fault can be trained on alone."""
        described = describe_faults(self.electrodes.newly_poor)
        unticked = " Otherwise the rest is left out of training." * (self.kind == RUN)
        self.pause(f"The signal went poor ({described}). Check the fit.{unticked}", now)
        self._recheck_due = now + _READY_SECONDS
        if self._bag and self._bag.run:
            self._shelf.change(self._bag.run, cut_short_by=described)
        self.close_bag()

    def _recheck(self, now: float) -> None:
        self._recheck_due = now + 1.0
        faults = self.electrodes.faults(*self._feed.latest(_READY_SECONDS), READY)
        if not faults.keys() & self.electrodes.newly_poor.keys():
            self.reason, self._recheck_due = "The signal is good again.", math.inf

    def _finish(self, trial: Marker, faults: dict[str, str]) -> None:
        # The rest after a clench is no trial to train on.
        between_clenches = self.kind == CLENCHES and trial.label == WAIT
        if trial.label == READY or between_clenches or self._bag is None:
            return
        self._bag.add(trial, faults)
        run = self._bag.run
        if run and run not in self.spoilt and faults.keys() - self.electrodes.always_poor:
            self.spoilt.append(run)
            self._shelf.change(run, used=False)
        self.done += trial.label != WAIT
        if self.feedback:
            self.feedback.finish(trial.label)
