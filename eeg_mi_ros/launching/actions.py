"""Turns a plan into the actions of ROS's launch system."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, List  # noqa: UP035

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
)
from launch.events.process import ShutdownProcess
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

from eeg_mi_ros.launching.arguments import Argument, Request
from eeg_mi_ros.launching.plan import PACKAGE, LaunchError, Plan, Process

# Seconds from Ctrl-C to SIGTERM. Gazebo gives its server and its GUI five seconds each to stop.
_PATIENCE = "12"


def describe(
    file: str, declared: Mapping[str, Argument], planner: Callable[[Request], Plan]
) -> LaunchDescription:
    """Return the LaunchDescription of `file`, which declares its arguments and runs `planner`."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in declared.items()
    ]
    start = OpaqueFunction(function=_start, args=[file, declared, planner])
    # The group is a scope, so our defaults do not leak into launch files that are included later.
    return LaunchDescription([GroupAction([*declarations, start])])


def _start(
    context: Any, file: str, declared: Mapping[str, Argument], planner: Callable[[Request], Plan]
) -> list[Any]:
    included = not _is_outermost(context, file)
    given = dict(context.launch_configurations)
    typed = [word.partition(":=")[2] for word in context.argv if word.startswith("params_file:=")]
    if len(typed) > 1 and not included:  # The launch system keeps only the last.
        given["params_file"] = ",".join(typed)
    scratch = tempfile.mkdtemp(prefix="eeg-mi-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    plan = planner(Request(declared, given, Path(scratch), included))
    for warning in plan.warnings:
        get_logger(PACKAGE).warning(warning)
    return _ProcessGroup(context, plan, included).actions


def _is_outermost(context: Any, file: str) -> bool:
    """Return whether `file` was launched directly by `ros2 launch`, rather than included."""
    root = getattr(context.locals.event, "launch_description", None)
    entities = root.entities if root else []
    source = getattr(entities[0], "launch_description_source", None) if len(entities) == 1 else None
    return source is not None and Path(source.location).resolve() == Path(file).resolve()


class _ProcessGroup:
    """The processes of one plan. They shut down together, and leave other processes running."""

    def __init__(self, context: Any, plan: Plan, included: bool) -> None:
        self._included, self._ending = included, False
        self.actions = [self._action(context, each, plan.namespace) for each in plan.processes]

    def _action(self, context: Any, process: Process, namespace: str) -> Any:
        program = process.executable
        if process.package:  # Report a missing package before anything has started.
            program = _find(context, process.package, process.executable)
        options = {
            "output": "screen",
            "additional_env": process.environment or None,
            "on_exit": partial(self._on_exit, process) if process.essential else None,
            "sigterm_timeout": context.launch_configurations.get("sigterm_timeout", _PATIENCE),
        }
        if not process.is_node:
            name = Path(program).name
            return ExecuteProcess(cmd=[program, *process.arguments], name=name, **options)
        presets = [word for path in process.presets for word in ("--params-file", str(path))]
        return Node(
            package=process.package,
            executable=process.executable,
            namespace=namespace or None,
            arguments=list(process.arguments),
            # Presets rank below an including file's SetParameter, and `parameters` above it.
            ros_arguments=presets or None,
            parameters=[_layer(layer) for layer in process.parameters if layer],
            remappings=list(process.remappings),
            **options,
        )

    def _on_exit(self, process: Process, event: Any, context: Any) -> list[Any]:
        if self._ending or context.is_shutdown:
            return []
        self._ending = True
        # Raising makes `ros2 launch` exit with status 1.
        if event.returncode and not self._included:
            raise LaunchError(
                f"{Path(process.executable).name} failed, so the launch is shut down."
            )
        ours = ShutdownProcess(process_matcher=lambda action: action in self.actions)
        return [EmitEvent(event=ours)]


def _find(context: Any, package: str, executable: str) -> str:
    try:
        return ExecutableInPackage(executable=executable, package=package).perform(context)
    except LookupError as error:
        apt_name = f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        raise LaunchError(
            f"{package} is not installed. Run: sudo apt install {apt_name}"
        ) from error


def _layer(layer: Path | Mapping[str, Any]) -> Any:
    if isinstance(layer, Path):
        return str(layer)
    return {name: _verbatim(value) for name, value in layer.items()}


def _verbatim(value: Any) -> Any:
    """Give `value` an explicit type, since launch_ros would otherwise parse strings as YAML."""
    if isinstance(value, str):
        return ParameterValue(value, value_type=str)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ParameterValue(value, value_type=List[str])  # noqa: UP006 (it knows no other)
    return [float(item) for item in value] if isinstance(value, list) else value
