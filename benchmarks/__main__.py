"""Runs the named benchmarks, or all: python -m benchmarks [NAME…]"""

import os
import platform
import subprocess
import sys

NAMES = (
    "speed",
    "nodes",
    "dashboard",
    "day_two",
    "accuracy",
    "robustness",
    "evaluation",
    "evaluation_speed",
    "papers",
    "papers_speed",
    "driving",
    "lidars",
    "bridge_load",
    "depth",
    "gazebo",
    "stop",
    "sequences",
    "choosing",
    "scanning",
    "waking",
    "journeys",
    "files",
    "rides",
)


# Far more than any needs: it only keeps one that hangs from hanging for good.
_LONGEST_SECONDS = 4 * 3600


def main() -> None:
    names = sys.argv[1:] or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        raise SystemExit(f"there is no benchmark {unknown[0]}. There are: {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    # As `eeg-mi` does, for the peers too: threads only slow matrices this small.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for name in names:
        print(f"\n# {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        subprocess.run(command, env=environment, check=True, timeout=_LONGEST_SECONDS)


if __name__ == "__main__":
    main()
