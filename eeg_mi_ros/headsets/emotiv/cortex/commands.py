"""Cortex's own detections of mental commands and jaw clenches. They need no raw-EEG licence."""

import math
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.emotiv.cortex.rpc import CortexRpc, Refused, as_list, fields, objects
from eeg_mi_ros.headsets.emotiv.cortex.session import SESSION_ENDINGS, Access, CortexSession
from eeg_mi_ros.headsets.emotiv.cortex.streams import read_health
from eeg_mi_ros.headsets.link import Health, LinkDown, graded, printable
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.spec import Spec

NEUTRAL = "neutral"
_STREAMS = ("com", "fac", "dev")
# With no profile Cortex goes on sending, but only ever neutral.
_ENDINGS = SESSION_ENDINGS | dict.fromkeys((14, 15), "unloaded the profile")
_TRAIN = "Train neutral and one to four mental commands in Emotiv's app EmotivBCI"


@dataclass(frozen=True)
class Command:
    """The action that Cortex detects, and its power from 0 to 1. `time` is on Cortex's clock."""

    action: str
    power: float
    time: float


@dataclass(frozen=True)
class Jaw:
    """How hard the jaw is clenched, from 0 to 1."""

    clench: float


Detection = Command | Jaw | Health


class CommandLink(CortexSession):
    """A Cortex session for mental commands. It is never activated, so it uses no licence quota.

    `profile` names the training profile. If it is empty, the loaded or only profile is used, and is
    kept across reconnections.
    """

    def __init__(self, access: Access, *, profile: str = "") -> None:
        super().__init__(access)
        self.profile = profile
        # The trained actions of the profile, once connected. Empty if Cortex does not say.
        self.actions: tuple[str, ...] = ()
        self._columns: dict[str, object] = {}

    def poll(self, wait: float) -> list[Detection]:
        """Return what has come, waiting up to `wait` seconds. An unreadable sample is left out."""
        samples = self._samples(_ENDINGS, wait)
        if self._ending:
            raise self._ending
        return [detection for sample in samples if (detection := self._decode(sample))]

    def _start(self, rpc: CortexRpc, headset: dict[str, Any]) -> None:
        self._create_session(rpc, "open")
        self._load_profile(rpc, headset)
        self.actions = self._trained_actions(rpc)
        self._samples(SESSION_ENDINGS)  # Drops the warnings that changing the profile has caused.
        self._columns = self._subscribe(
            rpc, _STREAMS, needed=_STREAMS, advice="Check that the headset offers mental commands."
        )
        # One of the dropped warnings may have been real, as when the last connection has just gone.
        if self._current_profile(rpc).get("name") != self.profile:
            raise LinkDown(f"{self.name} unloaded the profile. {self.advice}")

    def _current_profile(self, rpc: CortexRpc) -> dict[str, Any]:
        return fields(rpc.call("getCurrentProfile", cortexToken=self._token, headset=self._headset))

    def _load_profile(self, rpc: CortexRpc, headset: dict[str, Any]) -> None:
        about: dict[str, Any] = {"cortexToken": self._token, "headset": self._headset}
        current = self._current_profile(rpc)
        loaded = name if isinstance(name := current.get("name"), str) else ""
        if loaded and self.profile in ("", loaded):
            self.profile = loaded
            return
        self.profile = self._choose_profile(rpc, headset)
        if loaded and not current.get("loadedByThisApp"):
            raise LinkDown(
                f"another program has loaded the profile {rpc.safe(loaded)} in place of "
                f"{printable(self.profile)}. Unload it there, or close that program."
            )
        if loaded:
            rpc.call("setupProfile", **about, profile="", status="unload")
        rpc.call("setupProfile", **about, profile=self.profile, status="load")

    def _choose_profile(self, rpc: CortexRpc, headset: dict[str, Any]) -> str:
        sensors = set(map(str, as_list(headset.get("sensors"))))
        names = []
        for profile in objects(rpc.call("queryProfile", cortexToken=self._token)):
            # A profile serves only the kind of headset that it was trained on.
            channels = set(map(str, as_list(profile.get("eegChannels"))))
            if isinstance(profile.get("name"), str) and (not sensors or channels <= sensors):
                names.append(profile["name"])
        if self.profile in names or (not self.profile and len(names) == 1):
            return self.profile or names[0]
        if not names:
            raise SourceError(f"Cortex has no profile for this headset. {_TRAIN}.")
        fault = "no such profile" if self.profile else "several profiles"
        raise SourceError(
            f"Cortex has {fault} for this headset (found: {listed(map(rpc.safe, names))}). "
            "Name the rider's with ?profile=NAME."
        )

    def _trained_actions(self, rpc: CortexRpc) -> tuple[str, ...]:
        about: dict[str, Any] = {"cortexToken": self._token, "profile": self.profile}
        try:
            active = rpc.call("mentalCommandActiveAction", **about, status="get")
            trained = rpc.call("getTrainedSignatureActions", **about, detection="mentalCommand")
        except Refused:  # The stream itself shows the actions too, as they come.
            return ()
        entries = fields(trained).get("trainedActions")
        if not (isinstance(active, list) and isinstance(entries, list)):
            return ()
        names = [entry.get("action") for entry in objects(entries) if entry.get("times")]
        actions = [rpc.safe(name) for name in active if name in names and name != NEUTRAL]
        if not actions:
            raise SourceError(
                f"the profile {printable(self.profile)} has no trained command. {_TRAIN}."
            )
        return tuple(dict.fromkeys(filter(None, actions)))

    def _decode(self, sample: dict[str, Any]) -> Detection | None:
        if "dev" in sample:
            return read_health(self._columns["dev"], sample["dev"])
        if "com" in sample:
            action, power = self._detection(sample, "com", "act", "pow")
            stamp = graded(sample.get("time"), 1e12) * 1e12
            return Command(action, power, stamp) if action else None
        action, power = self._detection(sample, "fac", "lAct", "lPow")
        return Jaw(power if action == "clench" else 0.0) if action else None

    def _detection(self, sample: dict[str, Any], stream: str, *keys: str) -> tuple[str, float]:
        """Return the action and the power under `keys`. The action is empty if either is bad."""
        columns = map(str, as_list(self._columns[stream]))
        values = dict(zip(columns, as_list(sample.get(stream)), strict=False))
        action, power = values.get(keys[0]), graded(values.get(keys[1]), 1)
        return printable(action) if isinstance(action, str) and not math.isnan(power) else "", power


def open_commands(text: str) -> CommandLink:
    """Return the link for `cortex` or `cortex://HOST:PORT`, with the setting `profile`."""
    spec = Spec.parse(text)
    if spec.scheme != "cortex":
        raise SourceError("mental commands come from the source cortex or cortex://HOST:PORT only.")
    access = Access.from_spec(spec, "profile")
    return CommandLink(access, profile=spec.settings.get("profile", ""))
