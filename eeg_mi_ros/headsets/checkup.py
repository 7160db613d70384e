"""The headset checks of `eeg-mi doctor`: the usual reasons why a headset gives no EEG."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.headsets.link import LinkDown, printable
from eeg_mi_ros.headsets.source import Quality, Samples, Source, SourceError, Status
from eeg_mi_ros.headsets.spec import Spec, host_and_port

_TRIAL_SECONDS = 2.0
_LEFTOVER_SECONDS = 0.05
_POOR_CONTACT = 0.5
_LOW_BATTERY = 0.15


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. If it is not `ok`, `detail` says how to fix that."""

    name: str
    ok: bool
    detail: str


def examine(name: str, check: Callable[[], str]) -> Finding:
    """Run `check`, which returns a description on success and raises on failure."""
    try:
        return Finding(name, True, check())
    except (EegMiError, LinkDown) as fault:
        return Finding(name, False, str(fault))


def check_usb() -> str:
    """Check that an Emotiv dongle is plugged in and can be opened."""
    from eeg_mi_ros.headsets.emotiv import usb

    hidapi = usb.load_hidapi()
    dongles = usb.find_dongles(hidapi)
    for dongle in dongles:
        usb.open_dongle(hidapi, dongle).close()
    return f"dongle {listed(printable(dongle.serial) for dongle in dongles)} can be opened"


def check_lsl() -> str:
    """Check that liblsl loads. It does not search for streams, since that would broadcast."""
    from eeg_mi_ros.headsets.lsl.inlet import load_pylsl

    major, minor = divmod(load_pylsl().library_version(), 100)
    return f"liblsl {major}.{minor} loads; --source lsl looks for a stream"


def check_brainflow() -> str:
    """Check that BrainFlow is installed and its library loads. It does not search for a board."""
    from eeg_mi_ros.headsets.brainflow.link import load_brainflow

    version = load_brainflow().BoardShim.get_version()
    return f"BrainFlow {version} loads; --source brainflow://BOARD reads a board"


def check_cykit(address: str) -> str:
    """Check that a server listens at `address`, which is HOST:PORT or empty for the default."""
    from eeg_mi_ros.headsets.emotiv.cykit.link import DEFAULT_ENDPOINT, START_ADVICE, probe

    endpoint = Spec("cykit", address, {}).endpoint(*DEFAULT_ENDPOINT)
    place = host_and_port(*endpoint)
    try:
        answers = probe(endpoint)
    except OSError:
        raise LinkDown(
            f"nothing listens at {place}, or it is busy with another client. {START_ADVICE}"
        ) from None
    does = "answers" if answers else "listens"
    return f"something {does} at {place}; --source cykit://{place} tries it"


def check_cortex(address: str) -> str:
    """Check that Cortex has a valid certificate, and that credentials are set. None are sent."""
    from eeg_mi_ros.headsets.emotiv.cortex.credentials import load_credentials
    from eeg_mi_ros.headsets.emotiv.cortex.rpc import DEFAULT_ENDPOINT, CortexRpc, tls_context

    spec = Spec.parse(f"cortex://{address}")
    host, port = spec.endpoint(*DEFAULT_ENDPOINT)
    with closing(CortexRpc(host, port, set(), threading.Event())) as rpc:
        rpc.connect(tls_context(host, spec.settings.get("ca")))
    load_credentials(spec.settings.get("credentials"))
    return f"{rpc.name} has a good certificate, and credentials are set"


def try_source(source: Source, wait: float) -> list[Finding]:
    """Read two seconds of EEG, waiting up to `wait` seconds for it, and check its quality."""
    frames: list[Samples] = []
    quality, status = None, Status(False, "the source gave nothing.")
    deadline = time.monotonic() + wait
    try:
        while time.monotonic() < deadline and not source.finished:
            for event in source.read(0.1):
                if isinstance(event, Samples):
                    deadline = deadline if frames else time.monotonic() + 2 * _TRIAL_SECONDS
                    frames.append(event)
                elif isinstance(event, Quality):
                    quality = event
                elif isinstance(event, Status) and not source.finished:
                    status = event
            if sum(len(frame.data) / frame.sample_rate for frame in frames) >= _TRIAL_SECONDS:
                break
    except SourceError as error:
        return [Finding("source", False, str(error))]
    if not frames or not (status.streaming or source.finished):
        return [Finding("source", False, status.message)]
    frames = [frame for frame in frames if frame.channels == frames[-1].channels]
    return [Finding("source", status.drivable, status.message), *_judge(frames, quality)]


def _judge(frames: list[Samples], quality: Quality | None) -> list[Finding]:
    from eeg_mi_ros.recordings.signal_check import check_signal, summarise

    last = frames[-1]
    # A Cyton first sends a few stale samples. The gap after them is not a fault of the link.
    if len(frames) > 1 and len(frames[0].data) < _LEFTOVER_SECONDS * last.sample_rate:
        frames = frames[1:]
    data = np.concatenate([frame.data for frame in frames])
    span = last.first_sample + len(last.data) - frames[0].first_sample
    lost = span - len(data)
    bad_link = lost > 0.02 * span
    advice = ". Bring the headset nearer to the receiver." if bad_link else ""
    faults = summarise(check_signal(data, last.sample_rate, last.channels))
    findings = [
        Finding("link", not bad_link, f"{lost} of {span} samples lost{advice}"),
        Finding("signal", not faults, " ".join(faults) or "every channel looks like EEG"),
    ]
    if quality is not None and not np.isnan(quality.contact).all():
        poor = listed(np.array(quality.channels)[quality.contact < _POOR_CONTACT], limit=14)
        detail = f"poor at {poor}. Wet those pads, and part the hair." if poor else "good"
        findings.append(Finding("contact", not poor, detail))
    if quality is not None and not np.isnan(quality.battery):
        low = quality.battery < _LOW_BATTERY
        detail = f"{quality.battery:.0%}" + ". Charge the headset." * low
        findings.append(Finding("battery", not low, detail))
    return findings
