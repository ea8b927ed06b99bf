"""Adds the node that tells the resident from visitors to a node list."""

from collections.abc import Sequence

from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT
from sentient_core.wiring import NodeSpec

# The nearer a sensor is to the trunk, the more closely it moves with the hull.
_PREFERRED = ("waist", "chest", "back", "trunk", EAR, HEAD, LEFT_FOOT, RIGHT_FOOT)


def identifier_node(nodes: Sequence[NodeSpec]) -> NodeSpec:
    """The node that compares the tracks with the best wearable that has a driver in `nodes`."""
    worn = [node.parameters["sensor"] for node in nodes if node.executable == "imu_driver"]
    sensor = next((name for name in (*_PREFERRED, *worn) if name in worn), "")
    stage = "recognition.identity.stage:PersonIdentifier"
    return NodeSpec("person_identifier", stage, {"sensor": sensor}, process="wearables")
