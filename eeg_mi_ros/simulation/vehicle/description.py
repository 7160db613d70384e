"""The look of a simulated chair, as URDF for RViz."""

from eeg_mi_ros.core.geometry import Footprint

_WHEEL_RADIUS, _WHEEL_WIDTH = 0.17, 0.06
_COLOURS = {"frame": "0.3 0.3 0.3 1", "seat": "0.1 0.3 0.6 1", "tyre": "0.1 0.1 0.1 1"}


def chair_urdf(footprint: Footprint) -> str:
    """Return a chair that fills `footprint`. Its one link is base_link, so it needs no TF."""
    front, back, width = footprint
    length, between_wheels = front + back, max(width - 2 * _WHEEL_WIDTH, width / 2)
    parts = [
        _box("frame", (front - back) / 2, 0.15, length, between_wheels, 0.08),
        _box("seat", -back + 0.45 * length, 0.36, 0.5 * length, between_wheels, 0.3),
        _box("seat", -back + 0.16 * length, 0.72, 0.08 * length, between_wheels, 0.6),
    ]
    wheel = f'<cylinder radius="{_WHEEL_RADIUS}" length="{_WHEEL_WIDTH}"/>'
    for side in (1, -1):
        place = f"0 {side * (width - _WHEEL_WIDTH) / 2:g} {_WHEEL_RADIUS}"
        parts.append(_visual("tyre", f'xyz="{place}" rpy="1.5708 0 0"', wheel))
    link = f'<link name="base_link">{"".join(parts)}</link>'
    return f'<?xml version="1.0"?>\n<robot name="wheelchair">{link}</robot>\n'


def _box(material: str, x: float, z: float, length: float, width: float, height: float) -> str:
    shape = f'<box size="{length:g} {width:g} {height:g}"/>'
    return _visual(material, f'xyz="{x:g} 0 {z:g}"', shape)


def _visual(material: str, origin: str, shape: str) -> str:
    return (
        f"\n<visual><origin {origin}/><geometry>{shape}</geometry>"
        f'<material name="{material}"><color rgba="{_COLOURS[material]}"/></material></visual>'
    )
