"""The topics on which a jaw clench is published."""

from rclpy.node import Node
from std_msgs.msg import Bool, Empty

from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher


class ClenchTopics:
    """Publishes a clench on `rider_stop` and `eeg/clench`.

    Any switch may publish on `rider_stop`. `eeg/clench` tells the chooser that the EEG caused this
    stop.
    """

    def __init__(self, node: Node) -> None:
        self._stops = node.create_publisher(Bool, "rider_stop", qos.RECENT)
        self._clenches = quiet_publisher(node, Empty, "eeg/clench", qos.RECENT)

    def publish(self) -> None:
        """Publish one clench."""
        self._clenches.publish(Empty())
        self._stops.publish(Bool(data=True))
