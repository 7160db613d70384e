"""The boxes that worlds are built of, as SDF."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from eeg_mi_ros.core.geometry import Box

Triple = tuple[float, float, float]


class Part(NamedTuple):
    """A box. Nothing collides with one that is not `solid`, and the lidars do not see it.

    `colour` is red, green and blue from 0 to 1. A `picture` is shown on the faces.
    """

    centre: Triple
    size: Triple
    colour: Triple
    yaw: float = 0.0
    pitch: float = 0.0
    solid: bool = True
    picture: Path | None = None


def block(box: Box, bottom: float, top: float, colour: Triple, *, solid: bool = True) -> Part:
    """Return the part that fills `box` between two heights."""
    west, south, east, north = box
    centre = (west + east) / 2, (south + north) / 2, (bottom + top) / 2
    return Part(centre, (east - west, north - south, top - bottom), colour, solid=solid)


def numbers(*values: float) -> str:
    """Return the values as the text of an SDF element."""
    return " ".join(f"{round(value, 4) + 0:.10g}" for value in values)


def model_sdf(name: str, parts: Iterable[Part]) -> str:
    """Return the SDF of a static model made of these parts."""
    lines = []
    for number, part in enumerate(parts):
        shape = (
            f"<pose>{numbers(*part.centre, 0, part.pitch, part.yaw)}</pose>"
            f"<geometry><box><size>{numbers(*part.size)}</size></box></geometry>"
        )
        colour = numbers(*part.colour, 1)
        look = f"<ambient>{colour}</ambient><diffuse>{colour}</diffuse>"
        if part.picture:
            look += (
                f"<pbr><metal><albedo_map>{escape(str(part.picture))}</albedo_map>"
                "<metalness>0</metalness><roughness>1</roughness></metal></pbr>"
            )
        if part.solid:
            lines.append(f'<collision name="part_{number}">{shape}</collision>')
        else:
            shape += "<visibility_flags>2</visibility_flags>"
        lines.append(f'<visual name="look_{number}">{shape}<material>{look}</material></visual>')
    body = "".join(f"        {line}\n" for line in lines)
    return (
        f'    <model name="{name}">\n      <static>true</static>\n'
        f'      <link name="{name}">\n{body}      </link>\n    </model>'
    )
