"""The dongle, from real devices' bytes wherever there are any."""

import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.headsets.emotiv import usb
from eeg_mi_ros.headsets.emotiv.reports import EmotivDecoder
from eeg_mi_ros.headsets.emotiv.usb_keys import KEY_RECIPES, DongleDecoder, decrypt, make_key
from eeg_mi_ros.headsets.link import Chunk, Health, LinkDown
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import open_source
from support.dongle import SERIAL, FakeHidapi, encrypt, report_16_bit, through_timeline
from support.headset import STANDARD, WIRE, Log, capture, microvolts

pytestmark = pytest.mark.usefixtures("no_stalls")

OLD_SERIAL = "SN20100000007891"


def decode(reports, serial=SERIAL, size=7):
    decoder = DongleDecoder(serial)
    batches = (reports[start : start + size] for start in range(0, len(reports), size))
    return [reading for batch in batches for reading in decoder.push(batch)]


def last_health(readings):
    return [reading for reading in readings if isinstance(reading, Health)][-1]


def connect(hidapi, serial=""):
    link = usb.UsbLink(hidapi, serial, None)
    link.connect(threading.Event())
    return link


@pytest.mark.parametrize(
    ("recipe", "serial", "report", "bits", "counts"),
    [
        (
            "A",
            OLD_SERIAL,
            "53f86c0d84571595a9c4ba21006bf33a6cabcd6be26d1c3d8f6f45781c04c949",
            14,
            "8207 9697 13971 4760 8139 8815 7638 8013 13227 9022 6442 8688 4804 8249",
        ),
        (
            "P16",
            SERIAL,
            "7addd63012eaa46150f2940df5ccc76059e9feb1f8795b65582af43c25775550",
            16,
            "32198 32192 32204 32185 32181 32185 32168 32215 32215 32235 32198 32156 31776 26617",
        ),
    ],
)
def test_a_real_report_gives_microvolts_under_the_right_names(recipe, serial, report, bits, counts):
    plain = decrypt(make_key(KEY_RECIPES[recipe], serial), bytes.fromhex(report))
    chunk = EmotivDecoder(bits, None).reports(plain)[-1]
    scale = (4 if bits == 14 else 1) / 7.8
    expected = {name: int(count) * scale for name, count in zip(WIRE, counts.split(), strict=True)}
    assert chunk.channels == STANDARD
    assert dict(zip(STANDARD, chunk.data[0], strict=True)) == pytest.approx(expected)


def test_motion_reports_are_not_taken_for_eeg(monkeypatch):
    hidapi = FakeHidapi(reports=capture("epocplus_2.enc"))
    monkeypatch.setitem(sys.modules, "hidraw", hidapi)
    with closing(open_source("usb")) as source:
        log = Log(source).more(1901).until(lambda _: not hidapi.reports)
    log.events += source.read(0)  # Whatever was held back until the end.
    assert log.indices.tolist() == list(range(1901))
    assert log.frames[0].sample_rate == 256
    assert log.data[0, STANDARD.index("F4")] == pytest.approx(3412.44, abs=0.01)
    assert hidapi.open_paths == []


@pytest.mark.parametrize(
    ("name", "serial", "rate", "samples", "gaps"),
    [
        ("epocplus_1.enc", SERIAL, 256, 2134, [0]),
        ("epocplus_3.enc", SERIAL, 256, 1376, []),
        ("epoc_2010.enc", OLD_SERIAL, 128, 3947, [0]),
    ],
)
def test_real_captures_give_every_sample_and_only_their_true_gaps(
    name, serial, rate, samples, gaps
):
    log = through_timeline(decode(capture(name), serial))
    assert (log.count, log.frames[0].sample_rate) == (samples, rate)
    assert np.flatnonzero(np.diff(log.indices) > 1).tolist() == gaps


def test_the_epocs_battery_report_gives_the_charge():
    readings = decode(capture("epoc_2010.enc")[:129], OLD_SERIAL)
    assert last_health(readings).battery == 0.04


def test_contact_is_good_on_a_head_but_for_the_electrode_that_was_flat():
    bodies = capture("epoc_onhead.plain31")[10 : 10 + 129]
    reports = b"".join(bytes([counter]) + body for counter, body in enumerate(bodies))
    plain = np.frombuffer(reports, np.uint8).reshape(-1, 32)
    contact = last_health(EmotivDecoder(14, None).reports(plain)).contact
    assert contact.pop("O2") == 0
    assert min(contact.values()) > 0.6


def test_the_epoc_plus_reports_only_the_contact_that_is_certain():
    health = last_health(decode(capture("epocplus_2.enc")[:600]))
    assert health.contact["F3"] == 0
    assert np.isnan([health.contact["F8"], health.battery]).all()


@pytest.mark.parametrize("recipe", KEY_RECIPES)
def test_the_key_is_chosen_by_the_running_counter(recipe):
    key = make_key(KEY_RECIPES[recipe], SERIAL)
    log = through_timeline(decode([encrypt(report_16_bit(i), key) for i in range(200)]))
    assert log.data == pytest.approx(microvolts(range(200)))


def test_reports_of_33_bytes_are_read_like_those_of_32():
    reports = [b"\0" + encrypt(report_16_bit(i)) for i in range(200)]
    assert through_timeline(decode(reports)).data == pytest.approx(microvolts(range(200)))


def test_an_unknown_key_gives_no_noise_but_points_to_cortex_and_lsl():
    decoder, given = DongleDecoder(SERIAL), []
    with pytest.raises(SourceError, match=r"EPOC X.*cortex or lsl"):
        for index in range(500):
            given += decoder.push([encrypt(report_16_bit(index), b"an EPOC X's key!")])
    assert given == []


@pytest.mark.parametrize(("name", "serial"), [("epocplus_2", SERIAL), ("epoc_2010", OLD_SERIAL)])
def test_a_key_that_stops_fitting_gives_no_noise(name, serial):
    reports, decoder, given = capture(f"{name}.enc"), DongleDecoder(serial), []
    decoder.push(reports[:300])
    with pytest.raises(LinkDown, match="noise"):
        for start in range(300, 400, 4):
            given += decoder.push([report[::-1] for report in reports[start : start + 4]])
    assert not any(len(reading.data) for reading in given if isinstance(reading, Chunk))


def test_of_two_interfaces_with_one_name_the_one_with_eeg_is_opened():
    hidapi = FakeHidapi()
    connect(hidapi)
    assert hidapi.open_paths == [f"{SERIAL}/1".encode()]


def test_of_two_dongles_the_user_has_to_choose():
    hidapi = FakeHidapi(serials=(SERIAL, OLD_SERIAL))
    with pytest.raises(SourceError, match=f"{OLD_SERIAL}.*usb://SERIAL"):
        connect(hidapi)
    connect(hidapi, OLD_SERIAL)
    assert hidapi.open_paths == [f"{OLD_SERIAL}/1".encode()]


def test_a_reconnection_does_not_go_to_another_persons_dongle():
    hidapi = FakeHidapi()
    link = connect(hidapi)
    link.disconnect()
    hidapi.serials = (OLD_SERIAL,)
    with pytest.raises(LinkDown, match="not among those found"):
        link.connect(threading.Event())


def test_a_headset_on_its_cable_is_told_from_a_dongle():
    with pytest.raises(LinkDown, match="charging cable"):
        connect(FakeHidapi(product="EPOC+"))


def test_the_real_hidapi_has_the_calls_that_the_stand_in_has():
    device = usb.load_hidapi().device()
    assert all(hasattr(device, call) for call in ("read", "set_nonblocking", "close"))
    with pytest.raises(LinkDown, match="udev"):
        usb.open_dongle(usb.load_hidapi(), usb.Dongle(__file__.encode() + b".absent", ""))


def test_the_udev_rules_cover_every_dongle():
    rules = share_path(usb.UDEV_RULES).read_text()
    for vendor, product in usb.USB_IDS:
        assert f'ATTRS{{idVendor}}=="{vendor:04x}", ATTRS{{idProduct}}=="{product:04x}"' in rules
