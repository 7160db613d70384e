"""A choice among four places, with the real menu and no chair."""

import math
from collections import deque
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import decode_samples
from eeg_mi_ros.calibration.run_bag import RunBag
from eeg_mi_ros.calibration.shelf import CHOICE, Shelf
from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.dashboard.messages import ALIVE, Command, text
from eeg_mi_ros.dashboard.panels import keys
from eeg_mi_ros.dashboard.panels.menu import menu_frame
from eeg_mi_ros.decoding.live import LiveDecoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.headsets.source import Marker, Quality, Samples
from eeg_mi_ros.recordings.recording import Cue

PLACES = ("kitchen", "sofa", "bedroom", "desk")
# The bag begins this long before the first round, so that the round has whole windows.
_LEAD_IN_SECONDS = 5.0
_PAGE_SECONDS = 2.0


class PracticeChoice:
    """A choice that is not cancelled goes into a bag in `folder`, with its rounds as inferred cues.

    The page that opened the menu has to stay: a choice that nobody saw could not be cancelled.
    """

    def __init__(self, model: Model, feed: Feed, folder: Path) -> None:
        self._feed, self._shelf = feed, Shelf(folder, kinds=())
        self._decoder = LiveDecoder(model)
        self._menu = Menu(
            PLACES, fit=model.choice, window=model.window / model.sample_rate, keep=self._keep
        )
        self._keys = keys.Keys(feed.imagine, feed.clench, followed=PLACES[0])
        self._keys.connected = feed.obeys
        self._events: deque[tuple[float, Samples | Quality]] = deque()
        self._page: object | None = None
        self._page_due = math.inf
        self._result: dict[str, Any] | None = None

    @property
    def moment(self) -> tuple[MenuState, int]:
        """The menu's state and round. When they change, the page is sent a frame at once."""
        return self._menu.state, self._menu.round

    def tick(self, events: list[Samples | Quality], now: float) -> None:
        """Decode `events`, and go on with the choice."""
        if now > self._page_due and self._menu.busy:
            self._menu.cancel(now, "The page stopped answering.")
        for event in events:
            self._events.append((self._feed.newest, event))
            if isinstance(event, Samples):
                self._decode(event, now)
        self._menu.tick(now)
        if self._menu.state is MenuState.TRAVELLING:  # There is no chair to wait for.
            self._menu.arrive(now)
        self._keys.follow(self._menu.view(now))
        oldest = self._feed.newest - _LEAD_IN_SECONDS
        while not self._menu.busy and self._events and self._events[0][0] < oldest:
            self._events.popleft()

    def handle(self, page: object, command: Command, now: float) -> None:
        """Act on a command of the menu or of the keys."""
        if command.name == "open_menu" and not self._menu.busy:
            self._page, self._result = page, None
            self._menu.open(now)
        elif command.name == "cancel_choice":
            self._menu.cancel(now)
        elif command.name in keys.GRAMMAR:
            self._keys.handle(command, self._menu.view(now))
        if command.name in (ALIVE, "open_menu") and page is self._page:
            self._page_due = now + _PAGE_SECONDS

    def leave(self, page: object, now: float) -> None:
        """Cancel if `page` is the one that opened the menu."""
        if page is self._page and self._menu.busy:
            self._menu.cancel(now, "The page was closed or hidden.")

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """Return the menu, and what came of the last choice."""
        shown = self._menu.view(now)
        return {"menu": menu_frame(shown), "keys": self._keys.frame(shown), "choice": self._result}

    def _decode(self, samples: Samples, now: float) -> None:
        classes = self._decoder.model.classes
        clenched, decisions = decode_samples(self._decoder, samples)
        origin = samples.time - samples.first_sample / samples.sample_rate
        for decision in decisions:
            probabilities = decision.probabilities if decision.valid else None
            self._menu.on_decision(origin + decision.time, classes, probabilities, now)
        if clenched and self._menu.busy:
            self._menu.cancel(now, "Your clench cancelled it.")

    def _keep(self, cues: list[Cue]) -> None:
        seconds = cues[-1].onset + cues[-1].duration - cues[0].onset
        self._result = {"seconds": round(seconds), "rounds": len(cues), "path": None}
        self._feed.imagine(WAIT)
        bag = RunBag(self._shelf, CHOICE, synthetic=self._feed.synthetic)
        try:
            for _, event in self._events:
                bag.add(event)
            for cue in cues:
                bag.add(Marker(cue.onset, cue.label, cue.duration))
        finally:
            bag.close()
        self._result["path"] = bag.run and text(str(bag.run.path))
