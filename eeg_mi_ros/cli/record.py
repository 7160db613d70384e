"""`eeg-mi record`: a source to a bag, with no need of ROS."""

import argparse
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from eeg_mi_ros.cli.output import print_json, release_notices
from eeg_mi_ros.cli.source_options import add_source_options, add_wait, seconds, source_options
from eeg_mi_ros.core.atomic import check_writable
from eeg_mi_ros.headsets.source import SourceError, Status
from eeg_mi_ros.headsets.sources import open_source

if TYPE_CHECKING:
    from eeg_mi_ros.headsets.recorder import Recorder

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="BAG", help="the bag folder to create"
    )
    parser.add_argument(
        "--duration",
        type=seconds,
        default=math.inf,
        metavar="S",
        help="seconds to record, from the first sample (default: until Ctrl-C)",
    )
    add_wait(parser)
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    add_source_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.headsets.recorder import RECORDING_MAX_AGE, Recorder

    check_writable(arguments.out, overwrite=False)
    options = replace(source_options(arguments), max_age=RECORDING_MAX_AGE)
    source = open_source(arguments.source, options)
    with (
        _stop_on_signals() as stop,
        closing(source),
        Recorder(source, arguments.out, duration=arguments.duration) as recorder,
    ):
        _await_samples(recorder, stop, arguments.wait)
        status = recorder.status.message.rstrip(".")
        _logger.info("recording to %s: %s. Ctrl-C stops.", recorder.path, status)
        release_notices()
        while not (recorder.done or stop.is_set()):
            for event in recorder.step():
                if isinstance(event, Status) and not source.finished:
                    _logger.warning("at %.1f s: %s", recorder.seconds, event.message)
        recorder.step(0.0)
    _print_summary(recorder, as_json=arguments.json)


def _await_samples(recorder: "Recorder", stop: threading.Event, wait: float) -> None:
    deadline = time.monotonic() + wait
    while recorder.first is None:
        if stop.is_set():
            raise KeyboardInterrupt
        if time.monotonic() > deadline or recorder.done:
            raise SourceError(f"nothing was recorded in {wait:g} s: {recorder.status.message}")
        for event in recorder.step():
            # A person can act on this at once. A script gets the one line at the end.
            if isinstance(event, Status) and not event.streaming and sys.stderr.isatty():
                print(f"eeg-mi: {event.message}", file=sys.stderr)


def _print_summary(recorder: "Recorder", *, as_json: bool) -> None:
    assert recorder.first is not None
    rate, channels = recorder.first.sample_rate, recorder.first.channels
    if as_json:
        print_json(
            {
                "bag": str(recorder.path),
                "sample_rate": rate,
                "channels": channels,
                "samples": recorder.samples,
                "lost_samples": recorder.lost_samples,
                "cues": recorder.cues,
            }
        )
    else:
        print(
            f"Wrote {recorder.path}: {recorder.seconds:.1f} s of {len(channels)} channels at "
            f"{rate:g} Hz. Cues: {recorder.cues}. Lost samples: {recorder.lost_samples}."
        )


@contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C, `kill` or a closed terminal sets, so the bag closes cleanly."""
    stop = threading.Event()
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    before = {}
    for number in numbers if threading.current_thread() is threading.main_thread() else ():
        under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            before[number] = signal.signal(number, lambda *_: stop.set())
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
