"""Quality of service for each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# For samples, features and cues. None may be lost, since filters and evidence have memory.
STREAM = QoSProfile(depth=256, reliability=ReliabilityPolicy.RELIABLE)
# Only the newest messages count: intents, velocities, quality.
RECENT = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
# For readers that must never hold a publisher up. It matches every publisher.
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
# A late subscriber gets the current value.
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
# As BEST_EFFORT and LATCHED, for a reader of many publishers or of every message: TF, the recorder.
BUSY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
HISTORY = QoSProfile(
    depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
# Two minutes of a node's journal.
JOURNAL = QoSProfile(
    depth=240, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
