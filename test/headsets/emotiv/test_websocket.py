"""The client's guards, against servers of the test's own."""

import logging
import select
import socket
from contextlib import closing

import pytest

from eeg_mi_ros.headsets.emotiv.websocket import WebSocket
from eeg_mi_ros.headsets.link import LinkDown
from support.cykit_server import CykitServer
from support.headset import Background

pytestmark = pytest.mark.usefixtures("no_stalls")


class Redirector(Background):
    def __init__(self, port):
        self.listener, self._port = socket.create_server(("127.0.0.1", 0)), port

    def serve(self):
        with self.listener, self.listener.accept()[0] as client:
            client.recv(1024)
            client.sendall(
                b"HTTP/1.1 302 Found\r\nLocation: ws://127.0.0.1:%d/\r\n"
                b"Content-Length: 0\r\n\r\n" % self._port
            )


@pytest.fixture
def client():
    with closing(WebSocket("the peer", "Mend it.")) as client:
        yield client


@pytest.fixture
def bystander():
    """The port of a server that must get no connection."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]
        assert not select.select([listener], [], [], 0)[0]


def test_a_redirect_is_not_followed(client, bystander):
    with Redirector(bystander) as server, pytest.raises(LinkDown, match="no WebSocket answer"):
        client.connect(f"ws://127.0.0.1:{server.listener.getsockname()[1]}/")


def test_it_takes_no_proxy_from_the_environment_and_logs_nothing_that_it_sends(
    client, bystander, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG)
    for name in ("ws_proxy", "http_proxy", "https_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{bystander}")
    monkeypatch.setenv("no_proxy", "")
    with CykitServer("websocket") as server:
        client.connect(f"ws://{server.address}/")
        assert client.receive(30)[0].endswith("Connected")
        client.send("s3cret")
    assert "s3cret" not in caplog.text


NOT_TEXT = {
    "binary": b"\x82\x01x",
    "not UTF-8": b"\x81\x01\xff",
    "one endless frame": b"\x81\x7f" + (1 << 40).to_bytes(8, "big") + bytes(1_200_000),
    "endless fragments": b"\x01\x00" + (b"\x00\x7e\xff\xff" + bytes(0xFFFF)) * 18,
}


@pytest.mark.parametrize("kind", NOT_TEXT)
def test_what_is_not_text_ends_the_connection_after_what_came_before(client, kind):
    with CykitServer("websocket", canned=b"\x81\x02ok" + NOT_TEXT[kind]) as server:
        client.connect(f"ws://{server.address}/")
        assert client.receive(30) == ["ok"]
        with pytest.raises(LinkDown, match="other than text"):
            client.receive(30)


def test_a_message_that_comes_in_pieces_is_kept_between_calls(client):
    with CykitServer("websocket", canned=b"\x81\x02ok\x81\x05he") as server:
        peers, serve = [], server._serve
        server._serve = lambda peer: (peers.append(peer), serve(peer))
        client.connect(f"ws://{server.address}/")
        assert (client.receive(30), client.receive()) == (["ok"], [])
        peers[0].sendall(b"llo")
        assert client.receive(30) == ["hello"]
