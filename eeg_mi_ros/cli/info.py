"""`eeg-mi info`: what a recording holds, and whether its signal is usable; or what a model is."""

import argparse
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING

from eeg_mi_ros.cli.file_options import add_file_options, read_files
from eeg_mi_ros.cli.model_summary import model_keys, model_lines
from eeg_mi_ros.cli.output import print_json
from eeg_mi_ros.core.errors import listed

if TYPE_CHECKING:
    from eeg_mi_ros.recordings.recording import Recording
    from eeg_mi_ros.recordings.signal_check import ChannelCheck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="any recording, bag or model")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.decoding.model_file import is_model, load_node_model

    if not is_model(path := Path(arguments.file).expanduser()):
        _describe_recording(arguments)
    elif arguments.json:
        print_json({"model": str(path), **model_keys(load_node_model(path))})
    else:
        _print(model_lines(load_node_model(path), path.name))


def _describe_recording(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.recordings.gaps import lost_rows, spans
    from eeg_mi_ros.recordings.signal_check import check_signal, find_glitches, summarise

    (recording,) = read_files([arguments.file], arguments)
    checks = check_signal(recording.data, recording.sample_rate, recording.channels)
    gaps = [stop - start for start, stop in spans(lost_rows(recording.data))]
    glitches = (find_glitches(recording.data) / recording.sample_rate).tolist()
    if arguments.json:
        print_json(
            {
                "sample_rate": recording.sample_rate,
                "channels": recording.channels,
                "samples": len(recording.data),
                "duration": recording.duration,
                "lost_samples": sum(gaps),
                "glitches": glitches,
                "start_time": recording.start_time or None,
                "synthetic": recording.synthetic,
                "events": [asdict(cue) for cue in recording.cues],
                "signal_check": [asdict(check) | {"advice": check.advice} for check in checks],
            }
        )
        return
    advice = [
        line
        for sentence in summarise(checks)
        for line in textwrap.wrap(sentence, 100, subsequent_indent="  ")
    ]
    lines = [*_overview(recording, gaps, glitches), "", *_table(checks), ""]
    _print([*lines, *(advice or ["All channels look like EEG."])])


def _print(lines: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        # Names and labels come from the file, and must not send control codes to the terminal.
        line = "".join(letter if letter.isprintable() else "?" for letter in line)
        print(line.encode(encoding, "replace").decode(encoding))


def _overview(
    recording: "Recording", gaps: Sequence[int], glitches: Sequence[float]
) -> Iterator[str]:
    yield recording.name + " (synthetic EEG)" * recording.synthetic
    yield f"  Channels  {len(recording.channels)}"
    yield f"  Rate      {recording.sample_rate:g} Hz"
    yield f"  Length    {recording.duration:.1f} s, {len(recording.data)} samples"
    if gaps:
        yield f"  Lost      {sum(gaps)} samples in {len(gaps)} gap{'s' * (len(gaps) > 1)}"
    if glitches:
        times = listed(f"{second:.1f}" for second in glitches)
        yield f"  Glitches  {len(glitches)} single samples far off the signal, at {times} s"
    if recording.start_time:
        start = datetime.fromtimestamp(recording.start_time, timezone.utc)
        yield f"  Start     {start:%Y-%m-%d %H:%M:%S} UTC"
    counts = Counter(cue.label for cue in recording.cues)
    cues = listed((f"{label:.40} ({count})" for label, count in sorted(counts.items())), limit=20)
    yield f"  Cues      {cues or 'none'}"


def _table(checks: "Sequence[ChannelCheck]") -> Iterator[str]:
    width = max(len("Channel"), *(len(check.channel) for check in checks))
    yield f"  {'Channel':{width}}  {'Mean µV':>9}  {'1-45 Hz µV':>10}  {'Hum µV':>8}  Signal"
    for check in checks:
        yield (
            f"  {check.channel:{width}}  {check.mean:9.1f}  {check.amplitude:10.1f}  "
            f"{check.hum:8.1f}  {check.status}"
        )
