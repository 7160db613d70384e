"""Builds the SDF of Gazebo worlds from floor plans."""

import cmath
from collections.abc import Iterable, Mapping

from eeg_mi_ros.core.geometry import Box, Pose
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.navigation.walls import Walls
from eeg_mi_ros.simulation.gazebo.parts import Part, block, model_sdf, numbers

# In seconds. Every sensor's period is a whole multiple of it.
PHYSICS_STEP = 0.00625
OAK, PLASTER = (0.62, 0.44, 0.27), (0.93, 0.91, 0.86)
# Low walls leave the chair in view, and still stand well above its lidars.
_THICKNESS, _HEIGHT = 0.05, 1.0
_GREEN = (0.1, 0.6, 0.3)
_CAMERA_BEHIND, _CAMERA_HEIGHT, _CAMERA_PITCH = 2.8, 6.0, 1.0
_HIDDEN_PLUGINS = ("GzSceneManager", "InteractiveViewControl", "CameraTracking")
_WORLD = """\
<?xml version="1.0"?>
<!-- Made by eeg_mi_ros.simulation.gazebo_world -->
<sdf version="1.9" xmlns:gz="gz">
  <world name="{name}">
    <physics name="physics" type="ignored"><max_step_size>{step}</max_step_size></physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>
    <!-- While the window's camera is where it began, it is told to follow the chair. -->
    <plugin filename="gz-sim-triggered-publisher-system"
            name="gz::sim::systems::TriggeredPublisher">
      <input type="gz.msgs.Pose" topic="/gui/camera/pose">
        <match field="position.z" tol="0.001">{height}</match>
      </input>
      <output type="gz.msgs.CameraTrack" topic="/gui/track">
        track_mode: FOLLOW, follow_target: {{name: "wheelchair"}},
        follow_offset: {{x: -2.6, y: 0.8, z: 3}}, follow_pgain: 0.1, track_pgain: 0.1
      </output>
    </plugin>
    <gz:policies><include_gui_default_plugins>false</include_gui_default_plugins></gz:policies>
    <scene>
      <ambient>0.9 0.9 0.9 1</ambient><background>0.8 0.85 0.9 1</background><grid>false</grid>
    </scene>
    <gui>
      <plugin filename="MinimalScene" name="3D View">
        <gz-gui>
          <property key="state" type="string">docked</property>
          <property key="showTitleBar" type="bool">false</property>
        </gz-gui>
        <engine>ogre2</engine>
        <scene>scene</scene>
        <camera_pose>{camera}</camera_pose>
      </plugin>
{hidden}
      <plugin filename="WorldControl" name="World control">
        <play_pause>true</play_pause><step>true</step><use_event>true</use_event>
{buttons}
      </plugin>
      <plugin filename="WorldStats" name="World stats">
        <sim_time>true</sim_time><real_time_factor>true</real_time_factor>
{statistics}
      </plugin>
    </gui>
    <light name="sun" type="directional">
      <diffuse>1 0.97 0.9 1</diffuse><direction>-0.35 0.45 -0.82</direction>
      <cast_shadows>true</cast_shadows>
    </light>
{models}
    <include>
      <uri>model://wheelchair</uri>
      <pose>{start}</pose>
    </include>
  </world>
</sdf>
"""
_FLOATING = """\
        <gz-gui>
          <property key="state" type="string">floating</property>
          <property key="showTitleBar" type="bool">false</property>
          <property key="width" type="double">{width}</property>
          <property key="height" type="double">{height}</property>
        </gz-gui>"""


def world_sdf(name: str, models: Mapping[str, Iterable[Part]], start: Pose) -> str:
    """Return a world with these models and the wheelchair, which the window's camera follows."""
    eye = start.outward(complex(-_CAMERA_BEHIND))
    unseen = _FLOATING.format(width=5, height=5)
    return _WORLD.format(
        name=name,
        step=PHYSICS_STEP,
        height=_CAMERA_HEIGHT,
        camera=numbers(eye.real, eye.imag, _CAMERA_HEIGHT, 0, _CAMERA_PITCH, start.heading),
        hidden="\n".join(
            f'      <plugin filename="{plugin}" name="{plugin}">\n{unseen}\n      </plugin>'
            for plugin in _HIDDEN_PLUGINS
        ),
        buttons=_FLOATING.format(width=180, height=72),
        statistics=_FLOATING.format(width=290, height=110),
        models="\n".join(model_sdf(model, parts) for model, parts in models.items()),
        start=numbers(start.x, start.y, 0.01, 0, 0, start.heading),
    )


def course_sdf(course: Course) -> str:
    """Return the world of a course, with its goal marked."""
    (x, y), half = course.goal, course.goal_radius / 2
    goal = block((x - half, y - half, x + half, y + half), 0, 0.002, _GREEN, solid=False)
    models = {"building": building(course.barriers, course.bounds), "goal": [goal]}
    return world_sdf(course.name, models, course.start)


def building(walls: Walls, bounds: Box) -> list[Part]:
    """Return a floor that fills `bounds`, and the walls on it."""
    west, south, east, north = bounds
    rim = 2 * _THICKNESS
    return [
        block((west - rim, south - rim, east + rim, north + rim), -0.2, 0, OAK),
        *map(_wall, walls.starts.tolist(), walls.ends.tolist()),
    ]


def _wall(one: complex, other: complex) -> Part:
    length, heading = cmath.polar(other - one)
    # The floor lies to the left of every wall.
    centre = (one + other) / 2 - 1j * cmath.rect(_THICKNESS / 2, heading)
    size = length, _THICKNESS, _HEIGHT
    return Part((centre.real, centre.imag, _HEIGHT / 2), size, PLASTER, yaw=heading)
