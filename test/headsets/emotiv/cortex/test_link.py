import hashlib
import logging
import ssl
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from eeg_mi_ros.headsets.emotiv.cortex import link as cortex
from eeg_mi_ros.headsets.emotiv.cortex import rpc as cortex_rpc
from eeg_mi_ros.headsets.emotiv.cortex.credentials import default_file, load_credentials
from eeg_mi_ros.headsets.emotiv.cortex.rpc import tls_context
from eeg_mi_ros.headsets.emotiv.cortex.streams import CortexStreams
from eeg_mi_ros.headsets.link import Chunk, LinkDown
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.sources import open_source
from eeg_mi_ros.headsets.spec import Spec
from support import cortex_server as stand_in
from support.cortex_server import DEV_COLUMNS, EEG_COLUMNS, SECRET, TOKEN, eeg_sample
from support.dongle import through_timeline
from support.headset import STANDARD, Log, microvolts

pytestmark = pytest.mark.usefixtures("no_stalls")


@pytest.fixture(autouse=True)
def no_credentials_of_the_users(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    for name in ("EMOTIV_CLIENT_ID", "EMOTIV_CLIENT_SECRET", "EMOTIV_LICENSE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def server(tmp_path):
    with stand_in.CortexServer(tmp_path, rate=256) as server:
        yield server


def link_to(server, query=""):
    return cortex.open_cortex(Spec.parse(server.spec + query))


def attempt(link):
    """Connect once, and return why that failed for now, or None."""
    try:
        link.connect(threading.Event())
    except LinkDown as fault:
        return str(fault)
    finally:
        link.disconnect()
    return None


def test_the_bundled_root_is_emotivs_and_the_only_one_trusted():
    context = tls_context("localhost")
    (root,) = context.get_ca_certs(binary_form=True)
    fingerprint = "36b0634b819453e07998dd2aad0ceea630e511d3c915068f6a4fb150bf5c6c0b"
    assert hashlib.sha256(root).hexdigest() == fingerprint
    assert context.verify_mode == tls_context("192.0.2.1").verify_mode == ssl.CERT_REQUIRED


@pytest.mark.parametrize("fault", ["issuer", "name"])
def test_nothing_is_sent_to_a_server_with_a_bad_certificate(server, fault):
    spec = f"cortex://{server.address}?credentials={server.credentials}"
    if fault == "name":
        spec = server.spec.replace("//localhost", "//127.0.0.1")
    with pytest.raises(SourceError, match=r"certificate.*refused"):
        attempt(cortex.open_cortex(Spec.parse(spec)))
    assert server.calls == []


def test_eeg_refused_inside_a_successful_reply_ends_the_source(server):
    server.licensed = False
    refusal = pytest.raises(SourceError, match=r"-32016.*paid licence.*cortex_intents")
    with closing(open_source(server.spec)) as source, refusal as raised:
        Log(source).more(1)
    assert "lsl" not in str(raised.value)  # EmotivPRO's outlet needs a licence too.
    assert server.count("createSession") == 1


def test_a_silent_headset_keeps_its_session_and_an_ended_one_is_replaced(server):
    with closing(open_source(server.spec)) as source:
        log = Log(source).more(1)
        quality = log.qualities[-1]
        assert (quality.contact[:3].tolist(), quality.battery) == ([0, 0.5, 1], 0.73)
        server.outbox.append({"warning": {"code": 0, "message": {"sessionId": "another's"}}})
        server.outbox.append({"warning": {"code": 15, "message": {"headset": "another"}}})
        server.headset.on = False
        log.told("no EEG")
        assert server.count("createSession") == 1
        server.outbox.append({"warning": {"code": 1, "message": {"sessionId": "session-1"}}})
        log.told("closed the session")
        server.headset.on = True
        log.told("256 Hz")
    assert (server.count("createSession"), server.count("authorize")) == (2, 1)


def test_sessions_that_keep_ending_do_not_burn_the_quota(server, monkeypatch):
    monkeypatch.setattr(cortex, "_ACTIVATION_GAPS", (0.0, 0.01, 600.0))
    link = link_to(server, "&debit=5")
    faults = [attempt(link) for _ in range(20)]
    assert faults[:3] == [None] * 3
    assert all("licence quota" in fault for fault in faults[3:])
    assert server.count("createSession") == 3
    assert debits(server) == [5]


def test_no_session_is_spent_until_the_app_is_approved_and_the_headset_connected(server):
    link, (headset,) = link_to(server), server.headsets
    server.approved, server.headsets = False, []
    assert ["approve the app" in attempt(link) for _ in range(2)] == [True, True]
    server.approved = True
    assert ["Switch it on" in attempt(link) for _ in range(2)] == [True, True]
    server.headsets = [headset | {"status": "discovered"}]
    assert "connecting to the headset" in attempt(link)
    assert server.count("createSession") == 0
    assert attempt(link) is None
    assert (server.count("requestAccess"), server.count("controlDevice")) == (1, 2)


def debits(server):
    return [params.get("debit") for name, params in server.calls if name == "authorize"]


@pytest.mark.parametrize("code", [-32015, -32130, -32170])
def test_a_token_is_renewed_without_drawing_on_the_licence_again(server, code):
    server.errors["createSession"] = [code]
    link = link_to(server, "&debit=5")
    assert "token" in attempt(link)
    assert attempt(link) is None
    assert debits(server) == [5, None]


def test_a_quota_licence_is_drawn_on_for_one_session_at_a_time(server, monkeypatch):
    monkeypatch.setattr(cortex, "_ACTIVATION_GAPS", (0.0, 0.0))
    server.quota, server.drawable = 0, 2
    link = link_to(server)
    assert [attempt(link), attempt(link)] == [None, None]
    with pytest.raises(SourceError, match="no session left"):
        attempt(link)
    assert debits(server) == [None, 1, 1, 1]


@pytest.mark.parametrize(
    ("code", "advice"), [(-32022, "limit of devices"), (-32002, "EMOTIV_LICENSE")]
)
def test_a_refusal_that_cannot_pass_ends_the_source_with_its_cause(server, code, advice):
    server.errors["authorize"] = [code]
    with closing(open_source(server.spec)) as source, pytest.raises(SourceError, match=advice):
        Log(source).more(1)
    assert server.count("authorize") == 1


def test_refusals_of_unknown_cause_are_tried_again_ever_more_slowly(server):
    class Pauses(list):
        wait, is_set = list.append, staticmethod(lambda: False)

    server.errors["authorize"] = [-39999] * 6
    link, pauses = link_to(server), Pauses()
    for _ in range(6):
        with pytest.raises(LinkDown, match="-39999"):
            link.connect(pauses)
        link.disconnect()
    assert pauses == sorted(pauses)
    assert pauses[0] == 0
    assert pauses[-1] >= 10


def test_of_two_headsets_the_user_has_to_choose(server):
    server.headsets.append({"id": "INSIGHT-9", "status": "connected"})
    with pytest.raises(SourceError, match=r"INSIGHT-9.*headset=ID"):
        attempt(link_to(server))
    assert attempt(link_to(server, "&headset=INSIGHT-9")) is None
    assert dict(server.calls)["createSession"]["headset"] == "INSIGHT-9"


def test_errors_that_quote_the_request_show_neither_secret_nor_token(server, caplog):
    caplog.set_level(logging.DEBUG)
    server.errors = {"authorize": [-39999], "createSession": [-32024]}
    link = link_to(server)
    passing = attempt(link)
    with pytest.raises(SourceError, match="expired") as final:
        attempt(link)
    assert "code -39999" in passing
    for shown in (
        passing,
        str(final.value),
        caplog.text,
        repr(load_credentials(str(server.credentials))),
    ):
        assert SECRET not in shown
        assert TOKEN not in shown


def test_a_cortex_that_has_stopped_answering_is_told_from_a_silent_headset(server, monkeypatch):
    monkeypatch.setattr(cortex_rpc, "_PROBE_SECONDS", 0.5)
    server.headset.on, released = False, threading.Event()
    with closing(open_source(server.spec)) as source:
        log = Log(source).until(lambda _: server.count("queryHeadsets") > 1)
        monkeypatch.setattr(server, "_reply", lambda *_: {"result": released.wait(30)})
        log.told("has stopped answering")
        released.set()


def test_an_oversized_message_ends_the_connection(server):
    server.outbox.append({"eeg": "4" * 2**20})
    with closing(open_source(server.spec)) as source:
        assert not Log(source).told("up to 1 MiB").statuses[-1].streaming


def test_closing_does_not_wait_for_a_reply(server, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(server, "_reply", lambda *_: {"result": released.wait(30)})
    with closing(open_source(server.spec)) as source:
        Log(source).until(lambda _: server.calls)
    leftover = [thread for thread in threading.enumerate() if thread.name == "headset"]
    released.set()
    assert leftover == []


@pytest.mark.parametrize("spec", [f"cortex?client_secret={SECRET}", f"cortex://id:{SECRET}@host"])
def test_a_secret_in_the_source_is_refused_and_not_repeated(spec):
    with pytest.raises(SourceError, match="EMOTIV_CLIENT_SECRET") as refusal:
        open_source(spec)
    assert SECRET not in str(refusal.value)


def test_credentials_come_from_the_environment_before_the_default_file(monkeypatch, caplog):
    with pytest.raises(SourceError, match="EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET"):
        load_credentials()
    default_file().parent.mkdir(parents=True)
    content = "# Mine\r\nexport EMOTIV_CLIENT_ID = 'a'\r\nEMOTIV_CLIENT_SECRET=\"b=\"\r\n"
    default_file().write_bytes(content.encode("utf-8-sig"))
    default_file().chmod(0o644)
    assert (load_credentials().client_id, load_credentials().secret) == ("a", "b=")
    assert "chmod 600" in caplog.text
    monkeypatch.setenv("EMOTIV_CLIENT_ID", "c")
    monkeypatch.setenv("EMOTIV_CLIENT_SECRET", "d")
    assert load_credentials().secret == "d"


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_a_comment_in_the_credentials_is_no_part_of_a_value(tmp_path, end):
    lines = ["EMOTIV_CLIENT_ID=a#1 # mine", "EMOTIV_CLIENT_SECRET='b #2' #", "EMOTIV_LICENSE= # no"]
    (tmp_path / "env").write_bytes(end.join(lines).encode())
    found = load_credentials(str(tmp_path / "env"))
    assert (found.client_id, found.secret, found.license) == ("a#1", "b #2", "")


def test_values_are_mapped_through_the_columns_whatever_their_order():
    streams = CortexStreams(EEG_COLUMNS[::-1], DEV_COLUMNS, 128)
    log = through_timeline(streams.decode([{"eeg": eeg_sample(i)[::-1]} for i in range(200)], 0))
    assert log.frames[0].channels == STANDARD[::-1]
    assert log.data == pytest.approx(microvolts(range(200), STANDARD[::-1]))


def test_samples_that_cortex_made_up_or_garbled_count_as_lost():
    rows = [eeg_sample(index, filled=int(index == 50)) for index in range(200)]
    rows[70][5] = None
    readings = CortexStreams(EEG_COLUMNS, None, 128).decode([{"eeg": row} for row in rows], 0)
    assert np.setdiff1d(range(200), through_timeline(readings).indices).tolist() == [50, 70]


def test_cortexs_markers_become_cues_at_their_sample():
    rows = [eeg_sample(0, markers=[{"label": "left", "value": 1}]), eeg_sample(1), eeg_sample(2)]
    now = time.monotonic()
    chunk, marker = CortexStreams(EEG_COLUMNS, None, 128).decode([{"eeg": r} for r in rows], now)
    assert isinstance(chunk, Chunk)
    assert (marker.label, marker.time) == ("left", now - 2 / 128)
