"""The source `usb`: an EPOC or EPOC+ straight from its dongle, through hidapi."""

import os
import threading
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.headsets.emotiv.reports import emotiv_rate
from eeg_mi_ros.headsets.emotiv.usb_keys import DongleDecoder
from eeg_mi_ros.headsets.link import LinkDown, Reading, printable
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.spec import Spec

USB_IDS = ((0x1234, 0xED02), (0x21A1, 0x0001))
UDEV_RULES = "resource/udev/70-eeg-mi-emotiv.rules"
_EEG_INTERFACE = 1
_CABLE_PRODUCT = "EPOC+"
_MOST_REPORTS = 4096  # In one poll.


@dataclass(frozen=True)
class Dongle:
    """The HID interface that carries a dongle's EEG."""

    path: bytes
    serial: str


def load_hidapi() -> Any:
    """Return hidapi's module, with the hidraw back end where there is one."""
    for name in ("hidraw", "hid"):
        with suppress(ImportError):
            module = import_module(name)
            if hasattr(module, "device"):  # Another package is called `hid` too.
                return module
    raise SourceError(
        "the source usb needs hidapi. Install it: pip install hidapi, or apt install python3-hid."
    )


def find_dongles(hidapi: Any) -> list[Dongle]:
    """Return the dongles that are plugged in, or raise `LinkDown` if there is none."""
    devices = [d for d in hidapi.enumerate() if (d["vendor_id"], d["product_id"]) in USB_IDS]
    # Both interfaces of a dongle may bear the same name, and only the second carries EEG.
    dongles = {
        device["path"]: Dongle(device["path"], device.get("serial_number") or "")
        for device in devices
        if device["interface_number"] == _EEG_INTERFACE
        and device.get("product_string") != _CABLE_PRODUCT
    }
    if dongles:
        return list(dongles.values())
    if any(device.get("product_string") == _CABLE_PRODUCT for device in devices):
        raise LinkDown(
            "the headset is on its charging cable, which carries no EEG. "
            "Unplug it, and plug in the dongle."
        )
    raise LinkDown("no Emotiv dongle was found. Plug it in.")


def open_dongle(hidapi: Any, dongle: Dongle) -> Any:
    """Return the open hidapi device, or raise `LinkDown`."""
    device = hidapi.device()
    try:
        device.open_path(dongle.path)
    except OSError:
        # hidapi gives no reason, and it is nearly always this one.
        raise LinkDown(
            f"cannot open the dongle at {os.fsdecode(dongle.path)}, most likely for lack of "
            f"permission. Run: sudo cp {share_path(UDEV_RULES)} /etc/udev/rules.d/ && "
            "sudo udevadm control --reload, and plug it in anew."
        ) from None
    return device


class UsbLink:
    """A `Link` to a dongle. It reconnects only to the same one: another may be someone else's."""

    name = "the Emotiv dongle"
    advice = "Switch the headset on, charge it, and bring it near the dongle."
    patience = 5.0

    def __init__(self, hidapi: Any, serial: str, rate: float | None) -> None:
        self._hidapi = hidapi
        self._serial = serial
        self._rate = rate
        self._device: Any = None

    def connect(self, stop: threading.Event) -> None:
        found = find_dongles(self._hidapi)
        dongles = [dongle for dongle in found if self._serial in ("", dongle.serial)]
        serials = listed(printable(dongle.serial) for dongle in found)
        if not dongles:
            raise LinkDown(f"the wanted dongle is not among those found ({serials}). Plug it in.")
        if len(dongles) > 1:
            raise SourceError(f"there are several dongles ({serials}). Choose one: usb://SERIAL.")
        self._device = open_dongle(self._hidapi, dongles[0])
        try:
            self._device.set_nonblocking(True)
            self._serial = dongles[0].serial or self._device.get_serial_number_string() or ""
        except OSError:
            raise _unplugged() from None
        self._decoder = DongleDecoder(self._serial, self._rate)

    def poll(self) -> list[Reading]:
        reports: list[bytes] = []
        try:
            while len(reports) < _MOST_REPORTS and (report := self._device.read(64)):
                reports.append(bytes(report))
        except OSError:
            if not reports:  # Return what was read first. The next poll raises.
                raise _unplugged() from None
        return self._decoder.push(reports)

    def disconnect(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            with suppress(OSError):
                device.close()


def _unplugged() -> LinkDown:
    return LinkDown("the Emotiv dongle was unplugged. Plug it in again.")


def open_usb(spec: Spec) -> UsbLink:
    """Return the link for `usb` or `usb://SERIAL`."""
    spec.allow("rate")
    return UsbLink(load_hidapi(), spec.address, emotiv_rate(spec))
