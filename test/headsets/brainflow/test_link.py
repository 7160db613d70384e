"""The real BrainFlow, with its synthetic board, and the player of its files."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from eeg_mi_ros.headsets.brainflow.rows import RowDecoder
from eeg_mi_ros.headsets.checkup import check_brainflow, examine, try_source
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import open_source
from support.board import board_table, brainflow_or_skip
from support.dongle import through_timeline
from support.headset import Log, microvolts
from support.lsl_outlet import make_outlet, unique_name
from support.stalls import stalls_hidden

CYTON, DAISY, UNICORN, GANGLION, MUSE = 0, 2, 8, 46, 38
LOST = [100, 101, 255, 256, 257]


def write_file(path, table):
    """As the OpenBCI GUI saves it, by BrainFlow's own writer."""
    from brainflow.data_filter import DataFilter

    DataFilter.write_file(np.ascontiguousarray(table), str(path), "w")
    return path


def played(folder):
    """Two seconds of a Cyton with losses and markers, until the player has started again."""
    table, layout = board_table(CYTON, range(500))
    table[layout["marker_channel"], [30, 31, 400]] = 1, 1, 2.5
    path = write_file(folder / "run.csv", np.delete(table, LOST, axis=1))
    spec = f"brainflow://playback?file={path}&master_board=cyton&channels=c3,Cz,C4,-,-,-,-,T4"
    with closing(open_source(spec)) as source:
        return Log(source).until(lambda log: log.count > 500)


def paused(folder):
    """A second of a Cyton, as pandas saves it, with a pause that a live board would not survive."""
    table, layout = board_table(CYTON, range(250))
    table[layout["timestamp_channel"], 200:] += 4
    table[layout["marker_channel"], [30, 220]] = 1, 2
    np.savetxt(folder / "paused.csv", [range(len(table)), *table.T], "%f", ",")
    spec = f"brainflow://playback?file={folder}/paused.csv&master_board=cyton"
    with closing(open_source(spec)) as source:
        return Log(source).until(lambda log: len(log.markers) == 2)


@pytest.fixture(scope="module")
def examined():
    """The synthetic board, with a cue from LSL and one that a program gives to BrainFlow.

    The board keeps its own time, so stalls cannot be hidden from it.
    """
    shim, name = brainflow_or_skip(), unique_name()
    markers = make_outlet(name, "Markers", ["cue"], form="string")
    # Equal parameters name the same session, which BrainFlow ends when this goes.
    handle = shim.BoardShim(-1, shim.BrainFlowInputParams())
    with closing(open_source(f"brainflow://synthetic?markers={name}")) as source:
        findings = {finding.name: finding for finding in try_source(source, 30)}
        log = Log(source).until(lambda _: markers.have_consumers())
        markers.push_sample(["left"])
        handle.insert_marker(7)
        return findings, log.until(lambda log: len(log.markers) == 2)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    brainflow_or_skip()
    folder = tmp_path_factory.mktemp("board")
    with stalls_hidden(), ThreadPoolExecutor() as pool:
        return pool.submit(played, folder), pool.submit(paused, folder)


def test_a_played_file_may_have_a_header_and_a_pause(outcomes):
    assert [marker.label for marker in outcomes[1].result().markers] == ["1", "2"]


def test_a_played_file_gives_its_named_microvolts_and_shows_each_lost_sample(outcomes):
    log, kept = outcomes[0].result(), np.setdiff1d(range(500), LOST)
    assert {(f.channels, f.sample_rate) for f in log.frames} == {(("C3", "Cz", "C4", "T8"), 250)}
    assert log.data[: len(kept)] == pytest.approx(microvolts(kept)[:, [0, 1, 2, 7]])
    assert log.indices[: len(kept)].tolist() == kept.tolist()
    assert not log.source.synthetic


def test_each_marker_is_a_cue_at_its_sample(outcomes):
    log = outcomes[0].result()
    rows = [np.abs(log.stamps - marker.time).argmin() for marker in log.markers[:3]]
    assert [marker.label for marker in log.markers[:3]] == ["1", "1", "2.5"]
    assert log.indices[rows].tolist() == [30, 31, 400]


def test_a_board_that_falls_silent_is_reported_and_connected_anew(outcomes):
    log = outcomes[0].result()
    assert [status.streaming for status in log.statuses][-3:] == [True, False, True]
    assert log.data[495] == pytest.approx(log.data[0])
    assert log.indices[495] - log.indices[494] > 250


def test_a_live_board_takes_cues_from_lsl_and_from_brainflow_on_one_clock(examined):
    first, second = examined[1].markers
    assert {first.label, second.label} == {"left", "7"}
    assert abs(first.time - second.time) < 2


def test_doctor_judges_the_synthetic_board(examined):
    findings, log = examined
    assert findings["source"].detail.startswith("16 channels at 250 Hz from the BrainFlow board")
    assert (findings["source"].ok, findings["battery"].ok, log.source.synthetic) == (
        True,
        True,
        True,
    )
    assert "loads" in check_brainflow()


@pytest.mark.parametrize(
    ("board", "name", "packets"),
    [
        (DAISY, "cyton-daisy", lambda index: 2 * index % 256),
        (UNICORN, "unicorn", lambda index: index + 70_000),
        (GANGLION, "ganglion-native", lambda index: 100 + index // 2 % 100),
        (MUSE, "muse-2", lambda index: (65_520 + index // 12) % 65_536),
    ],
)
def test_each_boards_own_counter_shows_its_losses_and_nothing_else(board, name, packets):
    indices = np.setdiff1d(range(600), [*range(120, 132), *range(192, 204)])
    table, layout = board_table(board, indices, packets(indices))
    decoder = RowDecoder(name, layout, layout["sampling_rate"], None)
    parts = np.array_split(table, 85, axis=1)
    log = through_timeline([reading for part in parts for reading in decoder.decode(part)])
    assert log.indices.tolist() == indices.tolist()
    assert log.frames[0].sample_rate == layout["sampling_rate"]


def test_a_cytons_count_that_begins_anew_loses_no_more_than_the_clock_allows():
    indices = np.r_[0:3, 25:500]
    table, layout = board_table(CYTON, indices, np.r_[78:81, np.arange(475) % 256])
    log = through_timeline(RowDecoder("cyton", layout, 250, None).decode(table))
    assert log.indices.tolist() == indices.tolist()


def test_a_counter_that_is_not_understood_shows_no_loss():
    table, layout = board_table(MUSE, range(600), np.arange(600) * 7)
    log = through_timeline(RowDecoder("another", layout, 256, None).decode(table))
    assert (log.count, log.indices[-1]) == (600, 599)


def test_names_that_depend_on_the_wiring_are_announced_as_a_guess(caplog):
    unicorn = RowDecoder("unicorn", board_table(UNICORN, [])[1], 250, None)
    assert (unicorn.channels[:4], caplog.text) == (("Fz", "C3", "Cz", "C4"), "")
    assert RowDecoder("cyton", board_table(CYTON, [])[1], 250, None).channels[2] == "C3"
    assert "how it is wired" in caplog.text


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("", "such as cyton, "),
        ("cytron", "name or number"),
        ("synthetic?channels=C3,C4", "16 electrodes, but 2 names"),
        ("synthetic?channels=epoc,F3,-", "its own name"),
        ("synthetic?port=1", "only the settings"),
        ("-3?file={file}", "master_board=BOARD"),
        ("-3?file={file}&master_board=callibri_ecg_board", "gives no EEG"),
        ("-3?file={file}&master_board=8", "lacks the 19 columns"),
        ("-3?file={file}.gone&master_board=0", "No such file"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(tmp_path, rest, words):
    file = write_file(tmp_path / "run.csv", board_table(CYTON, range(4))[0])
    with pytest.raises(SourceError, match=words):
        open_source("brainflow://" + rest.format(file=file))


def test_settings_that_brainflow_itself_refuses_end_the_source():
    brainflow_or_skip()
    # With no serial port named, BrainFlow refuses before it opens anything.
    source = open_source("brainflow://cyton")
    with closing(source), pytest.raises(SourceError, match="INVALID_ARGUMENTS_ERROR"):
        Log(source).more(1)


def test_without_brainflow_its_source_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    assert "pip install brainflow" in examine("brainflow", check_brainflow).detail
    with pytest.raises(SourceError, match="pip install brainflow"):
        open_source("brainflow://synthetic")
