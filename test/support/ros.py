"""Real node processes, and a probe that talks to them over DDS."""

import signal
import subprocess
import tempfile
import time
import traceback
import uuid
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from eeg_mi_ros.core.children import end_child
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.runner import Graph
from support.cli import COMMAND
from support.waiting import wait_until

_RESEND_SECONDS = 5.0


class Process:
    """A command whose output is kept."""

    def __init__(self, words, **options):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by kill)
        self.popen = subprocess.Popen(
            [str(word) for word in words], stdout=self._log, stderr=subprocess.STDOUT, **options
        )

    @property
    def output(self):
        with open(f"/dev/fd/{self._log.fileno()}") as log:
            return log.read()

    def interrupt(self):
        """Press Ctrl-C and return the exit status."""
        self.popen.send_signal(signal.SIGINT)
        return self.popen.wait(30)

    def kill(self):
        # A clean exit, where it is quick, leaves no shared memory of Fast DDS behind.
        self.popen.send_signal(signal.SIGCONT)
        end_child(self.popen)
        print(self.output, end="")  # pytest shows it when the test fails.
        self._log.close()


class Inbox(list):
    """Messages in order of arrival; `times` has time.monotonic() for each."""

    def __init__(self):
        super().__init__()
        self.times = []

    def receive(self, message):
        self.times.append(time.monotonic())
        self.append(message)


class Probe(BaseNode):
    def __init__(self, **options):
        super().__init__("probe", **options)

    def health(self):
        return Health(OK, "probing")


class Bench(ExitStack):
    """A namespace of its own, with a spinning probe. Leaving the block ends all that it started."""

    def __enter__(self):
        super().__enter__()
        self.namespace = f"/test_{uuid.uuid4().hex[:8]}"
        self.graph = self.enter_context(Graph())
        self.probe = self.graph.add(Probe, namespace=self.namespace)
        self._clients = {}
        self.graph.start()
        return self

    def __exit__(self, kind, error, trace):
        # A node's exception ends the spinning, which the test sees only as a time-out.
        if error and (failure := self.graph._failure):
            traceback.print_exception(failure)
        return super().__exit__(kind, error, trace)

    def between_callbacks(self, function, *arguments):
        """Call `function` in the spinning thread. Only there is it safe to destroy an entity."""
        task = self.graph._executors[0].create_task(function, *arguments)
        wait_until(task.done, function.__name__)
        return task.result()

    def start(self, name, *, prefix=(), **parameters):
        """Start `eeg-mi node NAME` as a process, behind a `prefix` command if one is given."""
        return self.command("node", name, prefix=prefix, **parameters)

    def command(self, *words, prefix=(), **parameters):
        """Start an `eeg-mi` command that takes --ros-args."""
        ros_words = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        for key, value in parameters.items():
            ros_words += ["-p", f"{key}:={value}"]
        process = Process([*prefix, *COMMAND, *words, *ros_words])
        self.callback(process.kill)
        return process

    def add(self, node_type, **parameters):
        """Run a node in this process, which saves the start-up."""
        return self.graph.add(node_type, parameters, namespace=self.namespace)

    def listen(self, message_type, topic, profile=qos.STREAM):
        inbox = Inbox()
        self.probe.create_subscription(message_type, topic, inbox.receive, profile)
        return inbox

    def publisher(self, message_type, topic, profile=qos.STREAM):
        """Return a publisher, once it has a subscriber."""
        publisher = self.probe.create_publisher(message_type, topic, profile)
        wait_until(publisher.get_subscription_count, f"a subscriber of {topic}")
        return publisher

    def call(self, service_type, service, **fields):
        """Return the reply. A server drops that until it has discovered us, so ask again."""
        if service not in self._clients:
            self._clients[service] = self.probe.create_client(service_type, service)
        client, calls, due = self._clients[service], [], 0.0

        def replied():
            nonlocal due
            done = [call.result() for call in calls if call.done()]
            if not done and time.monotonic() > due and client.service_is_ready():
                calls.append(client.call_async(service_type.Request(**fields)))
                due = time.monotonic() + _RESEND_SECONDS
            return done

        return wait_until(replied, f"a reply from {service}")[0]
