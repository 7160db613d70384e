import threading
from contextlib import contextmanager

import pytest

from eeg_mi_ros.headsets.emotiv.cortex.commands import Command, Jaw, open_commands
from eeg_mi_ros.headsets.link import Health, LinkDown
from eeg_mi_ros.headsets.source import SourceError
from support import cortex_server
from support.cortex_server import CortexServer

pytestmark = pytest.mark.usefixtures("no_stalls")


@pytest.fixture
def server(tmp_path):
    with CortexServer(tmp_path) as server:
        server.licensed, server.quota = False, 0
        yield server


@contextmanager
def connected(server, query=""):
    link = open_commands(server.spec + query)
    try:
        link.connect(threading.Event())
        yield link
    finally:
        link.disconnect()


def newest(link):
    """Poll until each stream has given something."""
    found = {}
    while len(found) < 3:
        found |= {type(detection): detection for detection in link.poll(0.1)}
    return found


def test_detections_come_without_a_licence_and_are_mapped_by_their_columns(server, monkeypatch):
    for name, values in (("com", ["left", 0.38]), ("fac", ["blink", "frown", 0.9, "clench", 0.5])):
        monkeypatch.setitem(cortex_server.COLUMNS, name, cortex_server.COLUMNS[name][::-1])
        server.samples[name] = values[::-1]
    with connected(server) as link:
        found = newest(link)
    assert (link.profile, link.actions) == ("rider", ("left", "right"))
    assert (found[Command].action, found[Command].power, found[Jaw].clench) == ("left", 0.38, 0.5)
    assert (len(found[Health].contact), found[Health].contact["F7"]) == (14, 0.5)
    assert "debit" not in dict(server.calls)["authorize"]


def test_unreadable_samples_are_left_out_and_a_smile_is_no_clench(server):
    bad = (["left"], ["left", 7], ["left", None], [3, 0.5], "left", [["left"], 0.5])
    server.outbox += [{"sid": "session-1", "com": values} for values in bad]
    server.samples["fac"] = ["neutral", "neutral", 0, "smile", 1]
    with connected(server) as link:
        detections = []
        while not {Command, Jaw} <= set(map(type, detections)):
            detections += link.poll(0.1)
    assert {d.action for d in detections if isinstance(d, Command)} == {"neutral"}
    assert {d.clench for d in detections if isinstance(d, Jaw)} == {0}


@pytest.mark.parametrize(
    ("profiles", "query", "words"),
    [
        ({}, "", "no profile for this headset. Train"),
        ({"a": ["push"], "b": ["push"]}, "", r"several profiles.*a, b.*profile=NAME"),
        ({"a": ["push"]}, "&profile=c", "no such profile"),
        ({"a": []}, "", "no trained command"),
    ],
)
def test_a_profile_is_never_guessed(server, profiles, query, words):
    server.profiles = profiles
    with pytest.raises(SourceError, match=words), connected(server, query):
        pass


def test_a_profile_of_another_kind_of_headset_is_not_offered(server):
    server.headsets[0]["sensors"] = ["AF3", "T7", "Pz", "T8", "AF4"]
    with pytest.raises(SourceError, match="no profile for this headset"), connected(server):
        pass


def test_a_profile_that_another_program_has_loaded_is_used_only_if_it_is_the_riders(server):
    server.profiles["other"], server.loaded = ["push"], "other"
    with connected(server) as link:
        assert link.actions == ("push",)
    with pytest.raises(LinkDown, match="another program"), connected(server, "&profile=rider"):
        pass
    assert server.count("setupProfile") == 0


def test_a_profile_that_this_app_has_left_loaded_is_replaced(server):
    server.profiles["other"], server.loaded, server.loaded_by_this_app = ["push"], "other", True
    with connected(server, "&profile=rider") as link:
        assert newest(link)
        assert server.loaded == "rider"


def test_a_profile_that_is_unloaded_while_connecting_is_noticed(server, monkeypatch):
    reply = server._reply

    def unload_early(method, params):
        if method == "mentalCommandActiveAction":
            server.loaded = None
        return reply(method, params)

    monkeypatch.setattr(server, "_reply", unload_early)
    with pytest.raises(LinkDown, match="unloaded the profile"), connected(server):
        pass


@pytest.mark.parametrize("code", [14, 15])
def test_an_unloaded_profile_is_a_fault_and_not_a_rider_at_rest(server, code):
    with connected(server) as link, pytest.raises(LinkDown, match="unloaded the profile"):
        server.outbox.append({"warning": {"code": code, "message": {}}})
        while True:
            link.poll(0.1)
