"""Runs the place chooser again on its journal. The prompts that the rider saw are an input."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from typing import Any

from eeg_mi_ros.choosing.base_menu import BaseMenu
from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.learning import Example, Learner
from eeg_mi_ros.choosing.readings import round_seconds, usable_probabilities
from eeg_mi_ros.choosing.settings import MenuSettings, make_menu, window_seconds
from eeg_mi_ros.choosing.view import MenuState, MenuView
from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.model_file import model_id
from eeg_mi_ros.rides.journal import CHOOSER, PARTIES, Entry
from eeg_mi_ros.rides.replay.changes import Changes, read_model_of
from eeg_mi_ros.rides.replay.decoder import DecoderReplay, Substitutes
from eeg_mi_ros.rides.replay.differences import Difference, menu_words
from eeg_mi_ros.rides.ride import INVALID, RideError

_NO_PROMPTS = "The rider saw no more prompts."
_NOT_RIDDEN = "This journey was not ridden, so how it would have ended is not known."
# Journals from before these parameters existed are replayed with the behaviour of that time.
_EARLIER_DEFAULTS = {"rest_tile": "", "resume_first": False}


class _NoOutputs:
    """Discards the chooser's outputs, since the bridge is replayed from its recorded inputs."""

    def lease(self, ticket: int, place: str) -> None: ...
    def goal(self, place: str) -> None: ...
    def end_journey(self, words: str) -> None: ...
    def cancel_goal(self, goal: bytes) -> None: ...


@dataclass
class ChooserReplay:
    """The output of the replayed chooser. `menus` has each change of the menu, with its time."""

    menus: list[tuple[float, MenuView]] = field(default_factory=list)
    difference: Difference | None = None

    def run(
        self,
        entries: Iterable[Entry],
        facts: Mapping[str, Any],
        decoded: DecoderReplay,
        changes: Changes,
    ) -> None:
        """Replay one run of the chooser, from its start to its end."""
        menu, learns = _make_menu(facts, changes)
        dispatcher, party = Dispatcher(menu, _NoOutputs()), PARTIES[CHOOSER]
        methods = {event: attrgetter(event)(dispatcher) for event in party.calls}
        methods["clench"] = partial(_on_clench, dispatcher)
        recorded = party.shows(dispatcher)
        for time, event, arguments, keywords, shown in _with_intents(
            entries, decoded, menu, learns
        ):
            recorded = shown or recorded
            if event:
                methods[event](*arguments, **keywords)
                _show_prompts(menu, recorded)
            if event == "update":
                replayed = party.shows(dispatcher)
                if self.difference is None and recorded[:2] != replayed[:2]:
                    words = map(menu_words, (recorded, replayed))
                    self.difference = Difference(time, "choice", *words)
                self._keep_to_the_ride(menu, recorded, time, *arguments)

    def _keep_to_the_ride(self, menu: BaseMenu, recorded: Any, time: float, now: float) -> None:
        """Record the menu, and end any choice or journey for which the ride has no inputs."""
        if menu.state is MenuState.CHOOSING and recorded[0] != MenuState.CHOOSING:
            menu.cancel(now, _NO_PROMPTS)
        self._note(menu, time, now)
        if menu.state is MenuState.TRAVELLING and recorded[:2] != (menu.state, menu.chosen):
            menu.fail(now, _NOT_RIDDEN)
            menu.cancel(now)
            menu.reason = _NOT_RIDDEN
            self._note(menu, time, now)

    def _note(self, menu: BaseMenu, time: float, now: float) -> None:
        last = self.menus[-1][1] if self.menus else None
        shown = menu.state, menu.reason, menu.round
        if not last or (last.state, last.reason, last.round) != shown:
            self.menus.append((time, menu.view(now)))


def _on_clench(dispatcher: Dispatcher, now: float) -> None:
    dispatcher.menu.on_clench(now)
    dispatcher.on_rider_stop(now)


def _make_menu(facts: Mapping[str, Any], changes: Changes) -> tuple[BaseMenu, bool]:
    """Return the menu, and whether it learns from features."""
    facts = {**facts, "parameters": _EARLIER_DEFAULTS | facts.get("parameters", {})}
    settings = changes.settings(MenuSettings, CHOOSER, facts)
    recorded = read_model_of(facts["model"]) if facts["model"] else None
    model = recorded and (changes.model or recorded)
    learner = None
    if model and recorded and settings.learn:
        learnt = facts.get("learnt", ()) if model_id(model) == model_id(recorded) else ()
        learner = Learner([Example(*parts) for parts in learnt])
    actions = facts.get("actions", ())
    menu = make_menu(
        facts["places"], settings, model, facts["seed"], actions=actions, learner=learner
    )
    # A round must last as long as the rider saw its prompts.
    if round_seconds(window_seconds(model)) != round_seconds(window_seconds(recorded)):
        menu.set_window(window_seconds(recorded))
    return menu, learner is not None


def _with_intents(
    entries: Iterable[Entry], decoded: DecoderReplay, menu: BaseMenu, learns: bool
) -> Iterator[Entry]:
    substitutes = Substitutes(decoded.intents, same_model=decoded.same_model)
    for entry in decoded.with_clenches(entries, "update"):
        taken = substitutes.take(entry.arguments[0]) if entry.event == "menu.on_decision" else None
        if taken is None:
            yield entry
            continue
        yield entry._replace(event="")
        *_, now, features = entry.arguments
        for row, labels, probabilities, values in taken:
            if not decoded.same_model:
                features = values if menu.reads_at(row.stamp) else None
            usable = usable_probabilities(row.intent != INVALID, probabilities)
            arguments = row.stamp, labels, usable, now, features if learns else None
            yield Entry(entry.time, entry.event, arguments, {})


def _show_prompts(menu: BaseMenu, recorded: Any) -> None:
    *_, round_number, prompts = recorded
    if prompts and menu.prompts and menu.round == round_number and tuple(menu.prompts) != prompts:
        if unknown := sorted(set(prompts) - set(menu.classes)):
            raise RideError(
                f"the rider was prompted to imagine {listed(unknown)}, which the model lacks. "
                "Give a model of the same classes."
            )
        menu.impose(prompts)
