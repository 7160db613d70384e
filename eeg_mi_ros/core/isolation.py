"""Keeps a demo, simulation or test away from real robots and from the network."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.resources import share_path

# ROS domain IDs that people rarely choose, and whose DDS ports are outside Linux's ephemeral range.
_DOMAINS = (*range(215, 233), *range(70, 102))
# Each of these can reach other hosts whatever the discovery range is.
_OUTWARD_SETTINGS = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


@contextmanager
def private_domain() -> Iterator[int]:
    """Confine ROS and LSL discovery to localhost and an unused domain, which is yielded.

    This applies to whatever this process and its children start inside the block.
    """
    before = dict(os.environ)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as claim:
        domain = _claim_domain(claim)
        for name in _OUTWARD_SETTINGS:
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain),
            ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
            LSLAPICFG=str(share_path("config/lsl_localhost.cfg")),
        )
        os.environ.pop("ROS_LOCALHOST_ONLY", None)
        if os.environ.get("ROS_DISTRO") == "humble":  # Humble has no discovery range.
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _claim_domain(claim: socket.socket) -> int:
    """Return a domain without participants, and reserve it by binding `claim` to a spare port."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        base_port = 7400 + 250 * domain
        participant_ports = range(base_port + 10, base_port + 42, 2)
        if str(domain) == os.environ.get("ROS_DOMAIN_ID") or any(map(_taken, participant_ports)):
            continue
        try:
            claim.bind(("127.0.0.1", base_port + 9))
        except OSError:
            continue
        return domain
    raise EegMiError("every spare ROS domain is in use. Stop other demos or simulations.")


def _taken(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return True
    return False
