"""Topics and services of a running Gazebo, by way of `agent.py`."""

import pickle
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from eeg_mi_ros.core.children import child
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.simulation.gazebo.install import Gazebo

Process = subprocess.Popen[bytes]
_Self = TypeVar("_Self", bound="Connection")
# A timeout in seconds, so long that only a hung Gazebo reaches it, however busy the computer is.
_TIMEOUT = 180.0


class Connection:
    """A context manager that connects to the Gazebo whose partition `environment` names.

    Messages are plain objects with the same fields as Gazebo's. A `kind` is the name of a message
    type, such as gz.msgs.LaserScan.
    """

    def __init__(self, gazebo: Gazebo, environment: Mapping[str, str]) -> None:
        self.gazebo, self.environment = gazebo, environment
        self._cleanup = ExitStack()
        self._callbacks: dict[str, list[Callable[[Any], None]]] = {}
        self._lock, self._news = threading.Lock(), threading.Condition()
        self._caller: Process | None = None
        self._failure: Exception | None = None

    def __enter__(self: _Self) -> _Self:
        with ExitStack() as on_failure:
            on_failure.enter_context(self._cleanup)
            self._log = self._cleanup.enter_context(tempfile.TemporaryFile("a+", errors="replace"))
            self._open()
            on_failure.pop_all()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._cleanup.close()

    def subscribe(
        self, topic: str, kind: str, callback: Callable[[Any], None], rate: int | None = None
    ) -> None:
        """Call `callback` in the listener thread, with at most `rate` messages a second."""
        callbacks = self._callbacks.setdefault(topic, [])
        callbacks.append(callback)
        if len(callbacks) == 1:
            self._order(self._agent, "subscribe", topic, kind, rate)

    def unsubscribe(self) -> None:
        """Remove all callbacks. None is running once this returns."""
        with self._news:
            self._callbacks.clear()

    def publish(self, topic: str, kind: str, **fields: Any) -> None:
        """Publish a message. The first ones can be lost, while Gazebo finds the publisher."""
        self._order(self._agent, "publish", topic, kind, fields)

    def request(self, service: str, kind: str, **fields: Any) -> None:
        """Call a service that answers with a Boolean, and raise unless that is true."""
        # The bindings hold the GIL while they wait, so requests get a process of their own.
        self._caller = self._caller or self._start(self.gazebo.agent, subprocess.PIPE)
        self._order(self._caller, "request", service, kind, fields)
        assert self._caller.stdout
        with suppress(EOFError):
            if pickle.load(self._caller.stdout)[1]:
                return
        raise self.error(f"did not carry out {service}")

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        """Wait until the messages have made `condition` true, and say whether they did in time."""
        deadline = time.monotonic() + seconds
        with self._news:
            while not condition():
                self.check()
                if time.monotonic() > deadline:
                    return False
                self._news.wait(0.1)
        return True

    def require(self, condition: Callable[[], object], what: str) -> None:
        """Wait until `condition` is true, or raise an error that says `what` did not come."""
        if not self.wait(condition, _TIMEOUT):
            raise self.error(f"gave no {what} for {_TIMEOUT:.0f} s")

    def check(self) -> None:
        """Raise if the connection is lost, or a callback has raised."""
        if self._failure:
            raise self._failure
        if self._agent.poll() is not None:
            raise self.error("cannot be reached through its Python bindings")

    def error(self, what: str) -> EegMiError:
        """Return the error "Gazebo `what`", with the first error in Gazebo's log appended."""
        self._log.seek(0)
        text = re.sub(r"\x1b\[[\d;]*m", "", self._log.read())
        errors = re.findall(r"^.*(?:\[Err|[Ee]rror|Exception).*$", text, re.MULTILINE)
        said = f" It said: {errors[0].strip()[:300]}" if errors else ""
        if re.search(r"EGL|OpenGL|render engine", "".join(errors)):
            said += " To render with no GPU it needs libegl-mesa0 and libgl1-mesa-dri."
        return EegMiError(f"Gazebo {self.gazebo.version} {what}.{said}")

    def _open(self) -> None:
        self._agent = self._start(self.gazebo.agent, subprocess.PIPE)
        listener = threading.Thread(target=self._listen, name="gazebo", daemon=True)
        listener.start()
        self._cleanup.callback(listener.join, _TIMEOUT)
        self._cleanup.callback(self._agent.kill)

    def _start(self, command: list[Any], output: Any) -> Process:
        # Its own session shields it from Ctrl-C, so that the chair can be stopped first.
        options = {"stdin": subprocess.PIPE, "stdout": output, "stderr": self._log}
        process = child(command, env=self.environment, start_new_session=True, **options)
        return self._cleanup.enter_context(process)

    def _order(self, agent: Process, *order: Any) -> None:
        assert agent.stdin
        with self._lock, suppress(BrokenPipeError):  # `check` reports an agent that has ended.
            agent.stdin.write(pickle.dumps(order, protocol=4))
            agent.stdin.flush()

    def _listen(self) -> None:
        assert self._agent.stdout
        try:
            while True:
                topic, message = pickle.load(self._agent.stdout)
                with self._news:
                    for callback in self._callbacks.get(topic, ()):
                        callback(message)
                    self._news.notify_all()
        except (EOFError, pickle.UnpicklingError):
            pass
        except Exception as error:
            self._failure = error
