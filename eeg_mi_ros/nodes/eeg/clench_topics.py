"""The topics on which a clench goes out."""

from rclpy.node import Node
from std_msgs.msg import Bool, Empty

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher


class ClenchTopics:
    """`rider_stop` is any switch's too. `eeg/clench` tells the chooser that this one was EEG."""

    def __init__(self, node: Node) -> None:
        self._stops = node.create_publisher(Bool, "rider_stop", qos.RECENT)
        self._clenches = quiet_publisher(node, Empty, "eeg/clench", qos.RECENT)

    def publish(self) -> None:
        """Publish one clench."""
        self._clenches.publish(Empty())
        self._stops.publish(Bool(data=True))
