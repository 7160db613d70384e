"""Assigns each scan to a lidar, finds that lidar's mounting, and keeps a watchdog for each."""

import math

from eeg_mi_ros.core.watchdog import StampCheck, Watchdog
from eeg_mi_ros.perception.beams import Beams
from eeg_mi_ros.perception.memory import Memory
from eeg_mi_ros.perception.motion_check import MotionCheck
from eeg_mi_ros.perception.mounting import LidarEntry, Mounting, listed_lidars, read_mask
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.perception.settings import LidarSettings
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.perception.sweep import Sweep

_MOST_LIDARS = 16
_STEEPEST = math.radians(30)
# TF may publish a moving mount this many seconds later than `scan_timeout` allows for scans.
_TF_SLACK = 1.0
_AWAITING_TF = "waiting for TF to say where the lidar is"
_NO_SCAN = "no scan yet: publish one, or set require_scan to false"


class Lidar:
    """One source of scans. `sweep` is its newest, and `by_transform` whether TF placed it."""

    def __init__(self, entry: LidarEntry, settings: LidarSettings, *, name: str = "") -> None:
        self.entry, self.frame, self.name = entry, entry.frame, name
        self.of = f" of {name}" if name else ""
        self.watchdog = Watchdog(
            settings.scan_timeout,
            unheard=f"no scan{self.of} yet" if name else _NO_SCAN,
            silent=f"scans{self.of} have stopped",
        )
        self.stamps = StampCheck(settings.scan_timeout)
        self.sweep: Sweep | None = None
        self.by_transform = False
        self.check = MotionCheck(settings.footprint.radius)


class Lidars:
    """Passes valid scans on to `memory`. Every lidar that is listed or was ever heard must work."""

    def __init__(self, settings: LidarSettings) -> None:
        self._settings = settings
        self.memory = Memory(settings)
        listed = listed_lidars(settings.lidars)
        self._open_to_all = not listed
        self.all = [Lidar(entry, settings, name=entry.frame or entry.topic) for entry in listed]
        self.all = self.all or [Lidar(LidarEntry(mask=read_mask(settings.scanner_mask)), settings)]
        self.heard = self._stuck = False
        self._unknown_frame = Watchdog(settings.scan_timeout)
        self._unknown_until = -math.inf

    def watchdogs(self, now: float) -> list[Watchdog]:
        """Return the watchdogs that must all be good for the memory to be trusted."""
        unknown = [self._unknown_frame] if now < self._unknown_until else []
        return unknown + [lidar.watchdog for lidar in self.all]

    @property
    def unusable(self) -> list[str]:
        """The reasons why arriving scans cannot be used, or which listed lidars have sent none."""
        now = self.memory.motion.time
        unknown = [self._unknown_frame.reason] if now < self._unknown_until else []
        absent = [lidar.watchdog.reason for lidar in self.all if not lidar.sweep]
        frozen = [lidar.watchdog.reason for lidar in self.all if lidar.check.frozen]
        if unknown == [_AWAITING_TF]:
            return frozen
        return unknown or frozen or (absent if self.heard else [])

    def snapshot(self, now: float) -> Snapshot | None:
        """Return what is round the chair, or None unless every lidar is working."""
        deadline = min(watchdog.deadline for watchdog in self.watchdogs(now))
        age = now - deadline + self._settings.scan_timeout
        return self.memory.snapshot(now, age) if now < deadline else None

    def pop_stuck(self) -> bool:
        """Say whether a jam was detected since the last call: commands left the scans unchanged."""
        stuck, self._stuck = self._stuck, False
        return stuck

    def relearn_clocks(self) -> None:
        """Let each lidar's next scan set its clock offset afresh, if that scan seems untimely."""
        for lidar in self.all:
            lidar.stamps.relearn()

    def on_scan(
        self,
        scan: Scan,
        stamp: float,
        now: float,
        *,
        age: float | None,
        transform: Mounting | None,
        topic: str | None,
        awaiting_tf: bool = False,
    ) -> None:
        """Take a scan. `transform` is where TF puts its frame, if anywhere.

        `awaiting_tf` says that its transform may still be on the way. The chair is then held,
        because a guess at the lidar's pose would put obstacles in the wrong places.
        """
        self.heard = True
        frame = scan.frame.lstrip("/")
        if not (self._settings.use_tf and transform and all(map(math.isfinite, transform))):
            transform = None
        lidar = self._sender(frame, topic, placed=transform is not None)
        mounting = self._mounting(lidar, transform) if lidar else None
        if awaiting_tf and self._settings.use_tf and not (lidar and lidar.entry.mounting):
            self._refuse(_AWAITING_TF, now)
        elif lidar is None or mounting is None:
            self._refuse(f"a scan's frame {frame!r} is unknown: give it in TF or in lidars", now)
        elif not scan.well_formed:
            lidar.watchdog.trip(
                now, f"the scan{lidar.of} is empty, or has impossible angles or limits"
            )
        elif mounting.tilt > _STEEPEST:
            lidar.watchdog.trip(now, f"TF says that the scan{lidar.of} is not level")
        elif mounting.age > self._settings.scan_timeout + _TF_SLACK:
            lidar.watchdog.trip(now, f"TF has stopped saying where the scan{lidar.of} is")
        elif stamp and (problem := lidar.stamps.problem(stamp, now, age)):
            lidar.watchdog.reason = f"scans{lidar.of} are {problem}"
        else:
            lidar.by_transform = mounting is transform
            self._take(lidar, scan, mounting, now, lidar.stamps.delay if stamp else 0.0)

    def _sender(self, frame: str, topic: str | None, *, placed: bool) -> Lidar | None:
        for lidar in self.all:
            unclaimed = not (lidar.frame or lidar.sweep)
            if lidar.entry.takes(frame, topic) and (unclaimed or lidar.frame == frame):
                lidar.frame = frame
                return lidar
        if not (self._open_to_all and placed and len(self.all) < _MOST_LIDARS):
            return None
        self.all.append(Lidar(LidarEntry(frame), self._settings, name=frame))
        return self.all[-1]

    def _mounting(self, lidar: Lidar, transform: Mounting | None) -> Mounting | None:
        # With several frames, it is unknown which of them the scanner_* parameters describe.
        alone = self._open_to_all and len(self.all) == 1
        return lidar.entry.mounting or transform or (self._settings.scanner if alone else None)

    def _refuse(self, reason: str, now: float) -> None:
        if now >= self._unknown_until:
            self._unknown_frame.deadline = now
        self._unknown_frame.trip(now, reason)
        self._unknown_until = now + 2 * self._settings.scan_timeout

    def _take(self, lidar: Lidar, scan: Scan, mounting: Mounting, now: float, delay: float) -> None:
        previous = lidar.sweep
        if previous and not previous.beams.mounting.resembles(mounting):
            previous = None
            self.memory.lose_track()
        if previous and previous.beams.fits(scan):
            beams = previous.beams
        else:
            beams = Beams(scan, mounting, lidar.entry.mask, self._settings)
        sweep = Sweep(scan, beams, self._settings, previous)
        if sweep.blank and not lidar.entry.extra:
            lidar.watchdog.trip(now, f"the scan{lidar.of} measured nothing: is the lidar covered?")
            return
        memory, number = self.memory, self.all.index(lidar)
        if lidar.entry.extra:  # On open floor, a depth camera rightly repeats its scan.
            lidar.watchdog.feed(now - delay)
            lidar.sweep = memory.on_extra_sweep(number, sweep, now, delay)
            return
        memory.motion.advance(now)
        witnessed = any(other.check.changing for other in self.all if other is not lidar)
        lidar.check.take(
            sweep, memory.motion, now, resting=memory.resting(now), witnessed=witnessed
        )
        self._stuck |= lidar.check.stuck
        if not lidar.check.replayed:
            lidar.watchdog.feed(now - delay)
        if lidar.check.frozen:
            lidar.watchdog.trip(now, f"the scan{lidar.of} is frozen: its ranges stay the same")
        elif not lidar.check.stale:
            lidar.sweep = memory.on_sweep(number, sweep, now, delay)
