"""Builds the messages with the CMake project that colcon uses. pyproject.toml has the rest."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.install import install

NAME = "eeg_mi_ros"
HERE = Path(__file__).resolve().parent


def ros_wheel_prefix() -> Path | None:
    """Return the prefix that holds the ROS wheels. In pip's isolated build it is not sys.prefix."""
    spec = find_spec("ament_package")
    if spec is None or spec.origin is None or find_spec("ninja") is None:
        return None
    return Path(spec.origin).parents[4]


class BuildMessages(build_ext):
    """Generates `eeg_mi_ros.msg` and `tf2_msgs.msg`, and the libraries behind them."""

    def run(self) -> None:
        if self.editable_mode:
            raise SystemExit(f"{NAME} cannot be installed with -e. See docs/guides/install.md.")
        self._build(NAME, HERE)
        self._build("tf2_msgs", HERE / "wheel_support" / "tf2_msgs")
        (Path(self.build_lib) / "tf2_msgs" / "__init__.py").touch()

    def _build(self, name: str, source: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            staged = Path(scratch) / "install"
            self._run_cmake(source, Path(scratch) / "build", staged)
            generated = next(staged.glob(f"**/*-packages/{name}"))
            package = Path(self.build_lib) / name
            shutil.copytree(generated / "msg", package / "msg", dirs_exist_ok=True)
            for module in generated.glob("*.so"):
                shutil.copy(module, package)
            # The wheels' start-up hook puts every ros_*.libs folder on the library path.
            libraries = Path(self.build_lib) / f"ros_{NAME}.libs"
            libraries.mkdir(exist_ok=True)
            for library in staged.glob("lib/*.so"):
                shutil.copy(library, libraries)

    def _run_cmake(self, source: Path, build: Path, staged: Path) -> None:
        prefix = str(ros_wheel_prefix())
        environment = os.environ | {"AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        configure = [
            *("-S", str(source), "-B", str(build), "-G", "Ninja", "-Wno-dev"),
            "-DBUILD_TESTING=OFF",
            "-DCMAKE_BUILD_TYPE=MinSizeRel",
            f"-DCMAKE_INSTALL_PREFIX={staged}",
            f"-DPython3_EXECUTABLE={sys.executable}",
        ]
        for arguments in (configure, ["--build", str(build), "--target", "install"]):
            subprocess.run(["cmake", *arguments], env=environment, check=True, timeout=3600)


class InstallExecutables(Command):
    """Puts the nodes where `ros2 run` and `ros2 launch` look for them."""

    def initialize_options(self) -> None:
        self.install_data: str | None = None

    def finalize_options(self) -> None:
        self.set_undefined_options("install", ("install_data", "install_data"))

    def run(self) -> None:
        folder = Path(str(self.install_data)) / "lib" / NAME
        folder.mkdir(parents=True, exist_ok=True)
        for name in (HERE / "resource" / "executables").read_text().split():
            Path(shutil.copy(HERE / "resource" / "launcher", folder / name)).chmod(0o755)


class Install(install):
    sub_commands = (*install.sub_commands, ("install_executables", None))


def shared_files() -> list[tuple[str, list[str]]]:
    """Return the layout under share/ that ament expects."""
    files = [
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ]
    for folder in ("config", "launch", "msg", "resource"):
        for path in sorted(Path(folder).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                files.append((f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()]))
    return files


setup(
    data_files=shared_files(),
    # Without the ROS wheels, pip installs the offline tools and colcon builds the messages.
    ext_modules=[Extension(f"{NAME}.msg", sources=[])] if ros_wheel_prefix() else [],
    cmdclass={
        "build_ext": BuildMessages,
        "install": Install,
        "install_executables": InstallExecutables,
    },
)
