"""Publishers of any QoS, on real nodes in this process."""

import time

import pytest
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image

from sentient_core.live import subscription
from sentient_core.live.process import make_executor, ros_session
from sentient_core.live.subscription import AdaptiveSubscription
from sentient_core.qos import Qos
from sentient_core.stamps import header
from tests.graph.rig import PATIENCE

pytestmark = pytest.mark.live

RELIABLE = QoSProfile(depth=500)
BEST_EFFORT = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)


class Link:
    def __init__(self):
        self.node, self.driver, self.executor = Node("reader"), Node("driver"), make_executor()
        self.executor.add_node(self.node)
        self.heard, self.warnings = [], {}

    def subscribe(self, qos=Qos.IMAGE, strict=False):
        def hear(image):
            self.heard.append(image.header.stamp.sec)

        warn = self.warnings.__setitem__
        self.input = AdaptiveSubscription(self.node, "image", Image, hear, qos, warn, strict)

    def publisher(self, profile, matches=1, kind=Image):
        publisher = self.driver.create_publisher(kind, "image", profile)
        self.until(lambda: publisher.get_subscription_count() == matches)
        return publisher

    def send(self, publisher, seconds):
        for second in seconds:
            publisher.publish(Image(header=header(second)))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            self.executor.spin_once(timeout_sec=0.01)
            self.input.check()

    def settle(self):
        end = time.monotonic() + 0.2
        self.until(lambda: time.monotonic() > end)


@pytest.fixture(params=["with message info", "as on Humble"])
def link(request, monkeypatch):
    if request.param == "as on Humble":
        monkeypatch.setattr(subscription, "HAS_MESSAGE_INFO", False)
    with ros_session([]):
        link = Link()
        yield link
        link.executor.shutdown()
        link.node.destroy_node()
        link.driver.destroy_node()


def test_each_message_is_heard_once_as_publishers_of_either_kind_come_and_go(link):
    link.subscribe()
    reliable = link.publisher(RELIABLE)
    link.send(reliable, range(10))
    best_effort = link.publisher(BEST_EFFORT)
    link.until(lambda: reliable.get_subscription_count() == 2)
    link.send(best_effort, range(10, 20))
    link.send(reliable, range(20, 30))
    link.until(lambda: len(link.heard) >= 30)
    link.settle()
    link.driver.destroy_publisher(best_effort)
    link.until(lambda: reliable.get_subscription_count() == 1)
    link.send(reliable, range(30, 40))
    link.until(lambda: len(link.heard) >= 40)
    link.settle()
    assert sorted(link.heard) == list(range(40))
    assert not link.warnings


def test_a_volatile_publisher_is_heard_on_a_latched_topic(link):
    link.subscribe(Qos.LATCHED)
    link.send(link.publisher(RELIABLE), [7])
    link.until(lambda: link.heard)
    assert link.heard == [7]


@pytest.mark.parametrize("link", ["with message info"], indirect=True)
@pytest.mark.parametrize(
    ("profile", "remedy"), [(RELIABLE, "fell behind"), (BEST_EFFORT, "make the publisher reliable")]
)
def test_lost_messages_are_counted_and_a_remedy_is_named(link, profile, remedy):
    link.subscribe()
    publisher = link.publisher(profile)
    link.send(publisher, [0])
    link.until(lambda: link.heard)
    link.send(publisher, range(1, 81))  # while nothing is taken, from a queue of 50
    link.until(lambda: link.heard[-1] == 80 and link.warnings)
    assert link.input.lost == 81 - len(link.heard) > 0
    assert remedy in link.warnings["lost /image"]


def test_a_mismatch_that_may_not_be_made_up_for_is_reported(link):
    link.subscribe(strict=True)
    link.publisher(BEST_EFFORT, matches=0)
    link.until(lambda: link.warnings)
    assert "from driver on /image" in link.warnings["qos /image"]
    assert "make it reliable" in link.warnings["qos /image"]
