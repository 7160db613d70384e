"""The source `brainflow://BOARD`. BrainFlow is an optional extra."""

import math
import os
import re
import threading
from contextlib import suppress
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.brainflow import playback
from eeg_mi_ros.headsets.brainflow.rows import RowDecoder
from eeg_mi_ros.headsets.link import MAX_RATE, MIN_RATE, LinkDown, Reading, given_names, printable
from eeg_mi_ros.headsets.lsl.extras import MarkerFeed
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.spec import Spec

# Each is passed on to BrainFlow under its own name.
_TEXT_SETTINGS = ("serial_port", "mac_address", "ip_address", "serial_number", "other_info", "file")
_NUMBER_SETTINGS = {"ip_port": 65_535, "timeout": 600}
_PLAYBACK = "playback-file"
_RELAYS = (_PLAYBACK, "streaming")  # They relay another board's data.
_ALIASES = {"playback": _PLAYBACK}
_EXAMPLES = "cyton, cyton-daisy, ganglion-native, unicorn or synthetic"
_BUFFER_SECONDS = 60
# Permanent errors, which reconnecting cannot fix.
_PERMANENT_ERRORS = {
    "INVALID_ARGUMENTS_ERROR": "Add what the board needs, as in ?serial_port=/dev/ttyUSB0.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow lacks this board on this computer.",
}
_FTDI_ADVICE = (
    "The dongle's FTDI latency timer is the reported cause. On Linux, write 1 to "
    "/sys/bus/usb-serial/devices/ttyUSB0/latency_timer."
)
_PORT_ADVICE = (
    "Plug the dongle in, close other programs that use it, and see that you may open its port: "
    "on Linux, join the group dialout."
)


def load_brainflow() -> Any:
    """Return BrainFlow's module `board_shim`, with its library loaded and its log silenced."""
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except ImportError:
        raise SourceError(
            "the source brainflow needs BrainFlow. Install it: pip install brainflow."
        ) from None
    except OSError as error:
        raise SourceError(
            f"BrainFlow's library does not load ({printable(error)}). Its wheel is built for "
            "x86-64; elsewhere build it from source."
        ) from None
    return board_shim


class BrainFlowLink:
    """A `Link` to a BrainFlow board. BrainFlow reports no disconnection: only silence shows one."""

    patience = 3.0

    def __init__(
        self, shim: Any, board: str, parameters: Any, decoder: RowDecoder, feed: MarkerFeed | None
    ) -> None:
        self.name = f"the BrainFlow board {board}"
        self.advice = "Switch it on, charge it, and bring it nearer to the receiver."
        if board == _PLAYBACK:
            self.advice = "The file has paused, or has ended and will start again."
        if decoder.board in ("cyton", "cyton-daisy"):
            self.chunk_advice = _FTDI_ADVICE
        self.synthetic = decoder.board == "synthetic"
        self._shim = shim
        self._board = _boards(shim)[board]
        self._parameters = parameters
        self._decoder = decoder
        self._feed = feed
        self._plays_file = board == _PLAYBACK
        self._session: Any = None

    def connect(self, stop: threading.Event) -> None:
        self._decoder.restart()
        if self._plays_file:
            self._session = playback.Player(self._parameters.file, self._decoder.layout)
            return
        try:
            self._session = self._shim.BoardShim(self._board, self._parameters)
            self._session.prepare_session()
            self._session.start_stream(round(_BUFFER_SECONDS * self._decoder.rate))
        except self._shim.BrainFlowError as error:
            raise self._explain(error) from None

    def poll(self) -> list[Reading]:
        try:
            table = self._session.get_board_data()
        except self._shim.BrainFlowError as error:
            raise self._explain(error) from None
        if self._plays_file:  # A pause in the file is not its end.
            self.patience = 1.0 if self._session.finished else math.inf
        readings = self._decoder.decode(table) if table.shape[1] else []
        return [*readings, *(self._feed.poll() if self._feed else [])]

    def disconnect(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with suppress(self._shim.BrainFlowError):
                session.release_session()

    def _explain(self, error: Exception) -> Exception:
        code = str(error).partition(":")[0]
        fault = f"cannot read {self.name} ({printable(code)})."
        if code in _PERMANENT_ERRORS:
            return SourceError(f"{fault} {_PERMANENT_ERRORS[code]} See docs/guides/headsets.md.")
        return LinkDown(f"{fault} {_PORT_ADVICE if 'PORT_' in code else self.advice}")


def open_brainflow(spec: Spec) -> BrainFlowLink:
    """Return the link for `brainflow://BOARD`, where BOARD is BrainFlow's name or number."""
    spec.allow("channels", "rate", "markers", "master_board", *_TEXT_SETTINGS, *_NUMBER_SETTINGS)
    shim = load_brainflow()
    board = origin = _board_name(shim, spec.address, "brainflow://BOARD")
    parameters = shim.BrainFlowInputParams()
    for name in spec.settings.keys() & _TEXT_SETTINGS:
        setattr(parameters, name, spec.settings[name])
    for name, highest in _NUMBER_SETTINGS.items():
        setattr(parameters, name, int(spec.number(name, 0, highest) or 0))
    if board in _RELAYS:
        origin = _board_name(shim, spec.settings.get("master_board", ""), "?master_board=BOARD")
        parameters.master_board = _boards(shim)[origin]
    layout = shim.BoardShim.get_board_descr(_boards(shim)[origin])
    rate = spec.number("rate", MIN_RATE, MAX_RATE) or float(layout.get("sampling_rate", 0))
    decoder = RowDecoder(origin, layout, rate, given_names(spec))
    if board == _PLAYBACK:
        parameters.file = os.path.expanduser(parameters.file)
        playback.check_file(parameters.file, origin, layout["num_rows"])
    markers = spec.settings.get("markers", "none")
    feed = None if markers == "none" else MarkerFeed(markers)
    return BrainFlowLink(shim, board, parameters, decoder, feed)


def _boards(shim: Any) -> dict[str, int]:
    return {_plain(board.name): board.value for board in shim.BoardIds if board.name != "NO_BOARD"}


def _plain(name: str) -> str:
    return re.sub(r"[_ ]", "-", name.strip().lower()).replace("-board", "")


def _board_name(shim: Any, text: str, form: str) -> str:
    boards, wanted = _boards(shim), _ALIASES.get(_plain(text), _plain(text))
    for name, number in boards.items():
        if wanted in (name, str(number)):
            return name
    similar = listed(name for name in boards if wanted[:4] and wanted[:4] in name)
    raise SourceError(
        f"{form} needs the name or number of one of BrainFlow's boards, "
        f"such as {similar or _EXAMPLES}."
    )
