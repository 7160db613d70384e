"""CyKit's layouts. The `derived` files are what its own code made of real captures."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from eeg_mi_ros.headsets.checkup import check_cykit
from eeg_mi_ros.headsets.emotiv.cykit.stream import MAX_LINE_BYTES, CykitStream
from eeg_mi_ros.headsets.emotiv.reports import EmotivDecoder
from eeg_mi_ros.headsets.emotiv.usb_keys import DongleDecoder
from eeg_mi_ros.headsets.link import LinkDown
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import open_source
from support.cykit_server import CykitServer, header, lines, row
from support.data import data_path
from support.dongle import SERIAL, report_16_bit, through_timeline
from support.headset import WIRE, Log, capture, closed_port, counts, microvolts

pytestmark = pytest.mark.usefixtures("no_stalls")

INDICES = range(100, 300)
COUNTS = counts(INDICES, WIRE) // 4 + 800  # 14 bits, about mid-scale.
COUNTS_IN_MICROVOLTS = (counts(INDICES) // 4 + 800) * 4 / 7.8


def decode(data, size=500, **settings):
    stream = CykitStream(**settings)
    pieces = (data[start : start + size] for start in range(0, len(data), size))
    return through_timeline([reading for piece in pieces for reading in stream.feed(piece)])


def text(table):
    return lines(",".join(map(str, fields)) for fields in table)


def table(**options):
    return np.array([row(index, **options).split(",") for index in INDICES], float)


@pytest.mark.parametrize("size", [13, 100_000])
@pytest.mark.parametrize(
    ("name", "original", "serial"),
    [
        ("cykit_m6_generic.txt", "epocplus_2", SERIAL),
        ("cykit_m6_generic_allmode.txt", "epocplus_2", SERIAL),
        ("cykit_m6_openvibe_f32.bin", "epocplus_2", SERIAL),
        ("cykit_m2_generic.txt", "epoc_2010", "7891"),
    ],
)
def test_cykits_own_output_gives_the_same_microvolts_as_the_dongle(name, original, serial, size):
    log = decode(data_path(f"emotiv-captures/derived/{name}").read_bytes(), size)
    direct = through_timeline(DongleDecoder(serial).push(capture(f"{original}.enc"))).data
    start = int(np.abs(direct[:5] - log.data[0]).max(axis=1).argmin())
    assert log.indices.tolist() == list(range(800 if "m2" in name else log.count))
    assert log.count > 500
    assert np.abs(log.data - direct[start : start + log.count]).max() < 0.001


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("battery", [True, False])
@pytest.mark.parametrize("form", ["text", "headed text", ">f4", "headed >f4", ">i2"])
def test_every_layout_of_the_epoc_plus_is_told_by_its_content(counter, battery, form):
    fields = table(counter=counter, battery=battery)
    is_text = form.endswith("text")
    data = text(fields) if is_text else fields.astype(form[-3:]).tobytes()
    if form.startswith("headed"):
        data = lines(header("generic" if is_text else "openvibe+generic")) + data
    log = decode(data)
    assert log.data == pytest.approx(microvolts(INDICES), abs=1 if form == ">i2" else 0.001)


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("form", ["text", ">f4", ">i2"])
def test_the_epocs_raw_counts_are_not_taken_for_microvolts(counter, form):
    fields = np.column_stack([np.array(INDICES) % 129] * counter + [COUNTS])
    log = decode(text(fields) if form == "text" else fields.astype(form).tobytes())
    assert log.data == pytest.approx(COUNTS_IN_MICROVOLTS)
    assert log.frames[0].sample_rate == 128


def test_the_model_settles_bare_whole_numbers_that_could_be_either():
    data = text(COUNTS - 3000)
    as_counts = pytest.approx(COUNTS_IN_MICROVOLTS - 3000 * 4 / 7.8)
    assert decode(data, bits=14).data == as_counts
    assert decode(lines(header("generic+nocounter", model=2)) + data).data == as_counts


def format_1(report, *, counter=True, battery=True):
    """CyKit puts an EPOC+'s contact bytes last."""
    return [*report[:2] * counter, *report[2:16], *report[18:], *report[16:18] * battery]


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("battery", [True, False])
@pytest.mark.parametrize("form", ["text", ">f4", ">i2"])
def test_format_1_of_the_epoc_plus_is_read_wherever_its_rows_can_be_told_apart(
    counter, battery, form
):
    fields = [format_1(report_16_bit(i), counter=counter, battery=battery) for i in INDICES]
    data = text(fields) if form == "text" else np.array(fields).astype(form).tobytes()
    if counter or form == "text":
        assert decode(data).data == pytest.approx(microvolts(INDICES))
    else:
        with pytest.raises(SourceError, match="without format-1"):
            decode(data)


@pytest.mark.parametrize("battery", [True, False])
@pytest.mark.parametrize("raw", [True, False])
def test_allmodes_motion_rows_are_left_out(battery, raw):
    rows = []
    for index in INDICES:
        eeg = format_1(report_16_bit(index), battery=battery)
        rows.append(eeg if raw else row(index, battery=battery).split(","))
        rows.append(format_1([index % 64, 32, *range(18), *[0] * 12], battery=battery))
    log = decode(text(rows))
    assert log.indices.tolist() == list(range(len(INDICES)))
    assert log.data == pytest.approx(microvolts(INDICES))


@pytest.mark.parametrize("counter", [True, False])
def test_format_1_of_a_14_bit_headset_is_unpacked(counter):
    reports = capture("epoc_14bit_short.plain")
    rows = text(report[not counter :] for report in reports)
    log = decode(lines(header("generic+format-1", model=7)) + rows)
    direct = EmotivDecoder(14, None).reports(np.array([list(r) for r in reports], np.uint8))
    assert log.data.tolist() == direct[-1].data.tolist()
    assert np.median(log.data) == pytest.approx(4200, abs=300)


def test_rows_of_an_unknown_layout_are_refused_for_good():
    with pytest.raises(SourceError, match="rows of 19 numbers"):
        decode(text([index % 128, *[16] * 18] for index in INDICES))


@pytest.mark.parametrize("delimiter", [";", " ", "\t", ", ", "\x1f"])
def test_any_delimiter_works(delimiter):
    data = lines([*header(), *(row(index, delimiter=delimiter) for index in INDICES)])
    assert decode(data).data == pytest.approx(microvolts(INDICES))


@pytest.mark.parametrize("counter", [True, False])
def test_a_cut_line_is_a_lost_sample_and_a_control_line_is_none(counter):
    rows = [row(index, counter=counter) for index in INDICES]
    rows[50] = rows[50][:70]
    rows.insert(90, "CyKITv2:::Connected")
    log = decode(lines(rows))
    assert log.indices.tolist() == [*range(50), *range(51, 200)]
    assert log.data == pytest.approx(microvolts(log.indices + INDICES[0]))


def test_a_control_line_among_binary_samples_is_skipped():
    first, second = np.split(microvolts(INDICES, WIRE).astype(">f4"), 2)
    data = first.tobytes() + b"CyKITv2:::noData\r\n" + second.tobytes()
    assert decode(data, 31).data == pytest.approx(microvolts(INDICES))


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("form", ["text", ">f4", ">i2"])
def test_a_wrong_key_is_refused_though_its_rows_are_well_formed(counter, form):
    random = np.random.default_rng(0)
    noise = random.integers(0, 65536, (200, 14)) / 7.8
    extra = random.integers(0, 256, (200, 2))
    fields = np.hstack([extra, noise, extra[::-1]]) if counter else noise
    with pytest.raises(SourceError, match=r"noise.*model number.*EPOC X"):
        decode(text(fields) if form == "text" else fields.astype(form).tobytes())


@pytest.mark.parametrize(
    ("config", "model", "mend"),
    [
        ("generic", 4, "Insight"),
        ("generic", 7, "Add format-1"),
        ("generic+filter", 6, "option filter"),
        ("generic+blankdata", 6, "option blankdata"),
        ("generic+gyromode", 6, "option gyromode"),
        ("openvibe+generic+allmode", 6, "Drop allmode"),
    ],
)
def test_options_that_spoil_the_eeg_are_refused(config, model, mend):
    with pytest.raises(SourceError, match=mend):
        decode(lines([*header(config, model), *map(row, INDICES)]))


def test_motion_alone_is_refused():
    with pytest.raises(SourceError, match="motion only"):
        decode(text([index % 128, 32, *[0] * 30] for index in range(500)))


@pytest.mark.parametrize("start", [b"", b"CyKITv2:::", lines(map(row, INDICES))])
def test_an_endless_line_is_refused_at_the_limit(start):
    with pytest.raises(LinkDown, match=f"more than {MAX_LINE_BYTES} bytes"):
        decode(start + b"4" * (MAX_LINE_BYTES + 1))


def test_another_kind_of_server_is_not_taken_for_cykit():
    with pytest.raises(LinkDown, match="Check the port"):
        decode(b"HTTP/1.1 400 Bad Request\r\n\r\n" + b"<p>No.</p>\n" * 20)


def test_neither_a_check_nor_a_wrongly_stated_mode_hangs_cykit():
    def check_then_read(mode, stated):
        with CykitServer(mode, rate=256) as server:
            assert "answers" in check_cykit(server.address)
            with closing(open_source(f"{server.spec}?mode={stated}")) as source:
                return Log(source).more(1).frames[0].sample_rate, server.hung

    modes = ["generic", "websocket", "websocket", "openvibe"]
    stated = ["openvibe", "generic", "websocket", "openvibe"]
    with ThreadPoolExecutor(len(modes)) as pool:
        assert set(pool.map(check_then_read, modes, stated)) == {(256, False)}


@pytest.mark.parametrize("query", ["", "?mode=websocket"])
def test_a_server_that_is_not_there_is_reported_with_the_mend(query):
    with closed_port() as port, closing(open_source(f"cykit://127.0.0.1:{port}{query}")) as source:
        status = Log(source).told("cannot reach").statuses[-1]
    assert f"127.0.0.1:{port}" in status.message
    assert "Start CyKit" in status.message
