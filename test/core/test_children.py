"""Nothing waits without end for a child process."""

import signal
import subprocess
import sys

from eeg_mi_ros.core.children import child

DEAF = "import signal, time; signal.signal(15, signal.SIG_IGN); print(flush=True); time.sleep(200)"


def test_a_child_that_ignores_sigterm_is_killed():
    with child([sys.executable, "-c", DEAF], patience=0.3, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
    assert process.wait(30) == -signal.SIGKILL
