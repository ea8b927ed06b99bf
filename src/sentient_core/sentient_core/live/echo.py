"""Whether a node hears its own message: the least that a working ROS 2 does."""

import os
import time

from rclpy.node import Node
from std_msgs.msg import Empty

from sentient_core.live.echo_check import HEARD
from sentient_core.live.process import make_executor, ros_session


def main() -> None:
    """Publish to ourselves for up to 5 s, and print `HEARD` if a message comes back."""
    with ros_session([]):
        node, executor = Node(f"doctor_{os.getpid()}"), make_executor()
        heard: list[Empty] = []
        node.create_subscription(Empty, "~/echo", heard.append, 1)
        publisher = node.create_publisher(Empty, "~/echo", 1)
        executor.add_node(node)
        deadline = time.monotonic() + 5
        while not heard and time.monotonic() < deadline:
            publisher.publish(Empty())
            executor.spin_once(timeout_sec=0.05)
        if heard:
            print(HEARD, flush=True)
        executor.shutdown()
        node.destroy_node()


if __name__ == "__main__":
    main()
