"""No setting is dropped without a word, whatever file, namespace or rule it comes by."""

import math

import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.launching.parameters.files import read_file, read_ros_arguments
from eeg_mi_ros.launching.parameters.names import PARAMETERS
from eeg_mi_ros.launching.parameters.selection import Selection

SLOW = "{ros__parameters: {max_linear_speed: 0.1}}"


@pytest.fixture
def select(tmp_path):
    def select(*texts, rules=(), name="/chair1/teleop_bridge"):
        words = []
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.yaml").write_text(text)
            words += ["--params-file", str(tmp_path / f"{number}.yaml")]
        selection = Selection(read_ros_arguments([*words, *rules]), "teleop_bridge", name)
        return selection.values, selection.check(PARAMETERS["teleop_bridge"])

    return select


@pytest.mark.parametrize(
    "text",
    [
        *(f"{key}: {SLOW}" for key in ("teleop_bridge", "/teleop_bridge", "/**", "/chair1/*")),
        *(f"{key}: {SLOW}" for key in ("/**/teleop_bridge", "chair1/teleop_bridge")),
        f"/chair1: {{teleop_bridge: {SLOW}}}",
        f"teleop_bridge: {SLOW}\nteleop_bridge: {{ros__parameters: {{}}}}",
        f"/chair1/teleop_bridge: {SLOW}\nteleop_bridge: {SLOW.replace('0.1', '0.9')}",
        f"/chair1/teleop_bridge: {SLOW}\n/chair2/teleop_bridge: {SLOW.replace('0.1', '0.9')}",
    ],
)
def test_a_speed_limit_applies_under_a_namespace(select, text):
    assert select(text) == ({"max_linear_speed": 0.1}, [])


def test_the_later_file_or_rule_wins_whatever_its_pattern(select):
    fast = SLOW.replace("0.1", "0.9")
    assert select(f"/**: {fast}", f"teleop_bridge: {fast}", f"/**: {SLOW}")[0] == {
        "max_linear_speed": 0.1
    }
    for rule in ("max_linear_speed:=0.1", "teleop_bridge:max_linear_speed:=0.1"):
        values, _ = select(f"/chair1/teleop_bridge: {fast}", rules=["-p", rule])
        assert values == {"max_linear_speed": 0.1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("teleop_bridge: {ros__parameters: {enable_swich: joy}}", "Did you mean enable_switch?"),
        ("/**: {ros__parameters: {Max-Linear-Speed: 0.1}}", "Did you mean max_linear_speed?"),
        ("/**: {ros__parameters: {enable_swtich: joy}}", "Did you mean enable_switch?"),
        (f"teleop_brige: {SLOW}", "no node teleop_brige"),
        ("teleop_bridge: {ros_parameters: {mode: turn}}", "two underscores"),
        ("max_linear_speed: 0.1", "line 1: a parameter must be nested under"),
        ("teleop_bridge:\n  ros__parameters:\n    mode:\n", "line 3: mode has no value"),
        ("a: [", "not valid YAML"),
        ("&a {b: *a}", "not valid YAML"),
    ],
)
def test_a_slip_is_refused(select, text, cause):
    with pytest.raises(EegMiError, match=cause.replace("?", r"\?")):
        select(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("teleop_bridge: {ros__parameters: {colour: red}}", "colour is ignored"),
        ("teleop_bridge: {ros__parameters: {min_contact: 0.5}}", "belongs to feature_extractor"),
        (f"/chair2/teleop_bridge: {SLOW}", "this node is /chair1/teleop_bridge"),
        *(
            (f"/**: {{ros__parameters: {{{name}: 1}}}}", f"{name} is ignored")
            for name in ("min_linear_speed", "max_angular_deceleration", "scanner_z")
        ),
        (f"teleop_bridge2: {SLOW}", "the section /teleop_bridge2 is ignored"),
        ("teleop_brige: {ros__parameters: {mode: cruise}}", "Write /**/teleop_bridge"),
        (f"/*: {SLOW}", "the section /* is ignored"),
        (f"bridge: {SLOW}", "the section /bridge is ignored"),
    ],
)
def test_what_is_not_used_draws_a_warning(select, text, warning):
    (line,) = select(text)[1]
    assert warning in line


def test_settings_of_other_nodes_draw_none(select):
    others = """
/**: {ros__parameters: {model: me.model, use_sim_time: true}}
twist_mux: {ros__parameters: {use_stamped: true, mode: x}}
route_follower: {ros__parameters: {max_linear_speed: 0.1}}
"""
    assert select(others)[1] == []


def test_values_are_read_as_ros_reads_them(tmp_path):
    ros = pytest.importorskip("support.ros")
    from rclpy.node import Node

    texts = ["1e-3", "y", "Off", "'12'", "-7", "1_0", ".inf", "none", "[a, b]", "[1.5, 2.0]", "a:b"]
    lines = [f"    p{number}: {text}\n" for number, text in enumerate(texts)]
    path = tmp_path / "all.yaml"
    path.write_text("".join(["/**:\n  ros__parameters:\n", *lines, "    outer: {inner: 1}\n"]))
    (section,) = read_file(path)
    with ros.Graph(["--ros-args", "--params-file", str(path)]) as graph:
        node = Node(
            "n", context=graph.context, automatically_declare_parameters_from_overrides=True
        )
        theirs = {name: node.get_parameter(name).value for name in section.values}
        node.destroy_node()
    assert [(v, type(v)) for v in section.values.values()] == [
        (v, type(v)) for v in theirs.values()
    ]
    assert theirs["p6"] == math.inf
