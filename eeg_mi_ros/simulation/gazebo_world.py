"""A course as a Gazebo world: python -m eeg_mi_ros.simulation.gazebo_world COURSE > FILE.sdf"""

import cmath
import sys
from collections.abc import Iterable

from eeg_mi_ros.core.geometry import Point, Pose
from eeg_mi_ros.navigation.courses import Course, find_course
from eeg_mi_ros.navigation.walls import Walls

# Low walls leave the chair in view, and still stand well above its lidars.
_THICKNESS, _HEIGHT = 0.05, 1.0
_CAMERA_BEHIND, _CAMERA_HEIGHT, _CAMERA_PITCH = 2.8, 6.0, 1.0
_HIDDEN_PLUGINS = ("GzSceneManager", "InteractiveViewControl", "CameraTracking")
_WORLD = """\
<?xml version="1.0"?>
<!-- Made by eeg_mi_ros.simulation.gazebo_world -->
<sdf version="1.9">
  <world name="{name}">
    <physics name="physics" type="ignored"><max_step_size>0.002</max_step_size></physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>
    <gui>
      <plugin filename="MinimalScene" name="3D View">
        <gz-gui><property key="state" type="string">docked</property></gz-gui>
        <engine>ogre2</engine>
        <scene>scene</scene>
        <camera_pose>{camera}</camera_pose>
      </plugin>
{hidden}
      <plugin filename="WorldControl" name="World control">
        <play_pause>true</play_pause><step>true</step><use_event>true</use_event>
      </plugin>
      <plugin filename="WorldStats" name="World stats">
        <sim_time>true</sim_time><real_time_factor>true</real_time_factor>
      </plugin>
      <plugin filename="EntityTree" name="Entity tree"/>
    </gui>
    <light name="sun" type="directional">
      <diffuse>0.9 0.9 0.9 1</diffuse><direction>-0.4 0.2 -0.9</direction>
    </light>
    <model name="building">
      <static>true</static>
      <link name="building">
{parts}
      </link>
    </model>
    <include>
      <uri>model://wheelchair</uri>
      <pose>{start.x:g} {start.y:g} 0.01 0 0 {start.heading:.4f}</pose>
    </include>
  </world>
</sdf>
"""
_HIDDEN = """\
      <plugin filename="{name}" name="{name}">
        <gz-gui>
          <property key="state" type="string">floating</property>
          <property key="showTitleBar" type="bool">false</property>
          <property key="width" type="double">5</property>
          <property key="height" type="double">5</property>
        </gz-gui>
      </plugin>"""
_COLLISION = '        <collision name="{name}">{shape}</collision>'
_VISUAL = (
    '        <visual name="{name}_look">{shape}'
    "<material><ambient>{colour} 1</ambient><diffuse>{colour} 1</diffuse></material></visual>"
)
_SOLID = f"{_COLLISION}\n{_VISUAL}"


def course_sdf(course: Course) -> str:
    """Return the world of a course, with its goal marked."""
    return world_sdf(course.name, course.barriers, course.start, [course.goal], course.goal_radius)


def world_sdf(name: str, walls: Walls, start: Pose, goals: Iterable[Point], radius: float) -> str:
    """Return the SDF of a floor with `walls`, the wheelchair, and a green disc at each goal."""
    plane = "<geometry><plane><normal>0 0 1</normal><size>200 200</size></plane></geometry>"
    parts = [_SOLID.format(name="floor", shape=plane, colour="0.5 0.5 0.5")]
    for one, other in zip(walls.starts.tolist(), walls.ends.tolist(), strict=True):
        length, heading = cmath.polar(other - one)
        # The floor lies to the left of every wall.
        centre = (one + other) / 2 - 1j * cmath.rect(_THICKNESS / 2, heading)
        shape = (
            f"<pose>{centre.real:.3f} {centre.imag:.3f} {_HEIGHT / 2:g} 0 0 {heading:.4f}"
            f"</pose><geometry><box><size>{length:.3f} {_THICKNESS:g} {_HEIGHT:g}</size>"
            "</box></geometry>"
        )
        parts.append(_SOLID.format(name=f"wall_{len(parts)}", shape=shape, colour="0.9 0.9 0.9"))
    for number, (x, y) in enumerate(goals):
        disc = (
            f"<pose>{x:g} {y:g} 0.002 0 0 0</pose><geometry><cylinder><radius>{radius:g}</radius>"
            "<length>0.004</length></cylinder></geometry>"
        )
        parts.append(_VISUAL.format(name=f"goal_{number}", shape=disc, colour="0.1 0.7 0.2"))
    eye = start.position - cmath.rect(_CAMERA_BEHIND, start.heading)
    camera = (eye.real, eye.imag, _CAMERA_HEIGHT, 0, _CAMERA_PITCH, start.heading)
    return _WORLD.format(
        name=name,
        camera=" ".join(f"{round(value, 4) + 0:g}" for value in camera),
        hidden="\n".join(_HIDDEN.format(name=plugin) for plugin in _HIDDEN_PLUGINS),
        parts="\n".join(parts),
        start=start,
    )


if __name__ == "__main__":
    print(course_sdf(find_course(" ".join(sys.argv[1:]))), end="")
