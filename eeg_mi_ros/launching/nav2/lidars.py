"""Makes the chair's lidars the observation sources of Nav2's costmaps and collision monitor."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from eeg_mi_ros.launching.nav2.file import Values, drop, names
from eeg_mi_ros.perception.mounting import listed_lidars
from eeg_mi_ros.perception.settings import LidarSettings

# What a costmap uses if its file does not list any layers.
_DEFAULT_LAYERS = {
    "static_layer": "nav2_costmap_2d::StaticLayer",
    "obstacle_layer": "nav2_costmap_2d::ObstacleLayer",
    "inflation_layer": "nav2_costmap_2d::InflationLayer",
}
# `max_obstacle_height`, in metres. A costmap drops all that a source sees above it, and its default
# is zero.
_HIGHEST = 2.0


class Source(NamedTuple):
    """A LaserScan topic's full name. An `extra` source sees other heights than the lidars do."""

    topic: str
    extra: bool = False

    @property
    def name(self) -> str:
        """A name for it in Nav2's parameters."""
        return re.sub(r"\W", "_", self.topic.strip("/"))


def chair_sources(settings: LidarSettings, namespace: str) -> list[Source]:
    """Return the topics that the chair's parameters name. With none, Nav2's own are kept."""
    topics = [(lidar.topic, lidar.extra) for lidar in listed_lidars(settings.lidars)]
    # A costmap runs in a namespace of its own, so it needs each topic's full name.
    return list(dict.fromkeys(Source(full_name(it, namespace), extra) for it, extra in topics))


def full_name(topic: str, namespace: str) -> str:
    """Return the name that a node in this namespace would give to a topic."""
    prefix = "" if topic.startswith("/") else namespace
    return "/" + f"{prefix.strip('/')}/{topic.strip('/')}".strip("/")


def layers(costmap: Values, *kinds: str) -> list[str]:
    """Return the names of a costmap's layers whose plugin is one of `kinds`."""
    if "plugins" not in costmap:
        costmap["plugins"] = list(_DEFAULT_LAYERS)
        costmap.update({f"{name}.plugin": plugin for name, plugin in _DEFAULT_LAYERS.items()})
    plugins = {name: str(costmap.get(f"{name}.plugin")) for name in names(costmap, "plugins")}
    return [name for name, plugin in plugins.items() if re.split("::|/", plugin)[-1] in kinds]


def add_layer(costmap: Values, name: str, kind: str) -> str:
    """Add a layer, before any inflation, and return its name."""
    inflation, order = layers(costmap, "InflationLayer"), names(costmap, "plugins")
    name = _unused(name, order)
    order.insert(order.index(inflation[0]) if inflation else len(order), name)
    drop(costmap, name)
    costmap.update({"plugins": order, f"{name}.plugin": f"nav2_costmap_2d::{kind}"})
    return name


def fit_costmap(
    costmap: Values, sources: Sequence[Source], namespace: str, scan_timeout: float
) -> None:
    """Make `sources` the costmap's laser sources, and let each clear obstacles that have gone."""
    observing = layers(costmap, "ObstacleLayer", "VoxelLayer")
    scans = [(layer, name) for layer in observing for name in _scans(costmap, layer)]
    sources = sources or ([] if scans else [Source(full_name("scan", namespace))])
    missing = {source.topic: source for source in sources}
    for layer, name in scans if sources else ():
        source = missing.get(str(costmap.get(f"{layer}.{name}.topic")))
        # An extra source gets its own layer: a lidar sees under a table, and in a shared layer
        # would clear the tabletop.
        if source and source.extra == _is_extra(layer, sources):
            del missing[source.topic]
        else:
            _relist(costmap, layer, remove=name)
    shared = next((layer for layer, _ in scans if not _is_extra(layer, sources)), None)
    for source in missing.values():
        if source.extra:
            layer = add_layer(costmap, f"{source.name}_layer", "ObstacleLayer")
        else:
            layer = shared = shared or add_layer(costmap, "lidar_layer", "ObstacleLayer")
        name = _unused(source.name, names(costmap, f"{layer}.observation_sources"))
        _relist(costmap, layer, add=name)
        values = {"topic": source.topic, "data_type": "LaserScan", "marking": True}
        costmap.update({f"{layer}.{name}.{key}": value for key, value in values.items()})
    for layer in layers(costmap, "ObstacleLayer", "VoxelLayer"):
        for name in _scans(costmap, layer):
            costmap.setdefault(f"{layer}.{name}.clearing", True)
            costmap.setdefault(f"{layer}.{name}.max_obstacle_height", _HIGHEST)
            costmap[f"{layer}.{name}.inf_is_valid"] = True
            # Otherwise only the newest scan counts, and of two lidars on a topic one is lost.
            costmap[f"{layer}.{name}.observation_persistence"] = scan_timeout


def fit_monitor(monitor: Values, sources: Sequence[Source]) -> None:
    """Make `sources` the collision monitor's only scans: a silent source would halt the chair."""
    listed = names(monitor, "observation_sources")
    if listed and not sources:
        return
    for name in [name for name in listed if monitor.get(f"{name}.type", "scan") == "scan"]:
        listed.remove(name)
        drop(monitor, name)
    for source in sources or [Source("scan")]:
        name = _unused(source.name, [*listed, *names(monitor, "polygons")])
        listed.append(name)
        monitor.update({f"{name}.type": "scan", f"{name}.topic": source.topic})
    monitor["observation_sources"] = listed


def _unused(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_2"
    return name


def _is_extra(layer: str, sources: Sequence[Source]) -> bool:
    return any(it.extra and re.fullmatch(f"{it.name}_layer(_2)*", layer) for it in sources)


def _scans(costmap: Values, layer: str) -> list[str]:
    return [
        name
        for name in names(costmap, f"{layer}.observation_sources")
        if costmap.get(f"{layer}.{name}.data_type", "LaserScan") == "LaserScan"
    ]


def _relist(costmap: Values, layer: str, *, add: str = "", remove: str = "") -> None:
    key = f"{layer}.observation_sources"
    kept = [name for name in names(costmap, key) if name not in (add, remove)]
    costmap[key] = " ".join([*kept, add]).strip()
    drop(costmap, f"{layer}.{add or remove}")
