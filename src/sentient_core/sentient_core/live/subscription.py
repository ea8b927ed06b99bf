"""A subscription that hears reliable and best-effort publishers alike, and counts what is lost."""

from collections import Counter
from collections.abc import Callable, Hashable
from functools import partial, wraps
from typing import Any

import rclpy.subscription
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_check_compatible
from rclpy.qos_overriding_options import QoSOverridingOptions
from sentient_msgs.msg import Event

from sentient_core.qos import Qos

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

OVERRIDABLE = QoSOverridingOptions.with_default_policies()
HAS_MESSAGE_INFO = hasattr(rclpy.subscription.Subscription, "CallbackType")
"""Whether callbacks are given sequence numbers. On Humble they are not."""
_IDLE_CHECKS = 5
"""A silent topic's publishers are looked up on every fifth check, since that is costly."""


def qos_profile(qos: Qos, best_effort: bool = False) -> QoSProfile:
    """The rclpy form of a named profile."""
    latched = qos.value.latched
    return QoSProfile(
        depth=qos.value.depth,
        reliability=ReliabilityPolicy.BEST_EFFORT if best_effort else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


def publisher_profile(message_type: type, qos: Qos) -> QoSProfile:
    """As `qos_profile`, but events are always kept for a subscriber that restarts."""
    return qos_profile(Qos.HISTORY if message_type is Event else qos)


def subscribe_to_history(
    node: Node, topic: str, message_type: type, callback: Callable[[Any], None]
) -> Any:
    """Hear only publishers that keep a history, from its start, and pass over the others."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    profile = qos_profile(Qos.HISTORY)
    return node.create_subscription(message_type, topic, callback, profile, event_callbacks=quiet)


class AdaptiveSubscription:
    """Subscribes reliably, and adds a weaker subscription while a publisher needs one.

    No single QoS serves both: a reliable subscription does not match a best-effort publisher, and
    a best-effort one loses most large images of a reliable publisher with default DDS settings.
    With `strict`, a mismatch is reported and not made up for. Call `check` once a second.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        message_type: type,
        callback: Callable[[Any], None],
        qos: Qos,
        warn: Callable[[str, str], None],
        strict: bool = False,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.received = self.lost = 0
        """Counts of messages since the start."""
        self._node, self._type, self._callback = node, message_type, callback
        self._given_topic, self._qos, self._warn, self._strict = topic, qos, warn, strict
        self._fallback: Any = None
        self._mismatched = False
        self._checks = self._received_before = self._missed = 0
        self._sequences: dict[Hashable, int] = {}
        self._unpaired: Counter[tuple[bool, Hashable]] = Counter()
        self._primary = self._subscribe(qos_profile(qos), False, qos_overriding_options=OVERRIDABLE)

    def check(self) -> None:
        """Follow changes among the publishers, and warn of lost messages and of mismatches."""
        idle, self._received_before = self.received == self._received_before, self.received
        self._checks += 1
        if self._mismatched or (idle and self._checks % _IDLE_CHECKS == 0):
            self._match_publishers()
        if self._missed:
            self._report_loss()

    def _subscribe(self, profile: QoSProfile, fallback: bool, **options: Any) -> Any:
        # rclpy reads the signature to see that the info is wanted. Its events executor then
        # passes message and info as one pair, and the other executors as two arguments.
        @wraps(lambda message, info: None)
        def with_info(*arguments: Any) -> None:
            message, info = arguments if len(arguments) == 2 else arguments[0]
            self._count_gap(fallback, info)
            self._receive(fallback, message)

        events = SubscriptionEventCallbacks(
            incompatible_qos=self._on_incompatible,
            message_lost=None if HAS_MESSAGE_INFO else self._on_lost,
            use_default_callbacks=False,
        )
        receive = with_info if HAS_MESSAGE_INFO else partial(self._receive, fallback)
        return self._node.create_subscription(
            self._type, self._given_topic, receive, profile, event_callbacks=events, **options
        )

    def _receive(self, fallback: bool, message: Any) -> None:
        if self._fallback is None or not self._is_second_copy(fallback, message):
            self.received += 1
            self._callback(message)

    def _is_second_copy(self, fallback: bool, message: Any) -> bool:
        """Beside a best-effort publisher, a reliable one reaches both subscriptions."""
        key = _identity(message)
        if self._unpaired[not fallback, key]:
            self._unpaired[not fallback, key] -= 1
            return True
        self._unpaired[fallback, key] += 1
        if len(self._unpaired) > 2 * self._qos.value.depth:
            del self._unpaired[next(iter(self._unpaired))]
        return False

    def _count_gap(self, fallback: bool, info: dict[str, Any]) -> None:
        """Sequence numbers show what the transport dropped, and what overflowed our queue."""
        number = info.get("publication_sequence_number")
        if number is None:
            return
        gid = info.get("publisher_gid")  # from Kilted on
        key = (fallback, bytes(gid["data"]) if gid else None)
        gap = number - self._sequences.pop(key, number) - 1
        self._sequences[key] = number
        if len(self._sequences) > 64:  # publishers come and go for months
            del self._sequences[next(iter(self._sequences))]
        # What the fallback misses of a reliable publisher still comes by the primary, and without
        # a gid the numbers of several publishers cannot be told apart.
        if gap > 0 and ((gid and not fallback) or self._node.count_publishers(self.topic) == 1):
            self._missed += gap

    def _on_lost(self, status: Any) -> None:
        if self.received:  # DDS also counts what was sent before we subscribed
            self._missed += status.total_count_change

    def _on_incompatible(self, _status: Any) -> None:
        self._mismatched = True
        self._match_publishers()

    def _match_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        wanted, unheard = self._primary.qos_profile, []
        own_type = f"{self._type.__module__.partition('.')[0]}/msg/{self._type.__name__}"
        for publisher in publishers:
            if publisher.topic_type != own_type:
                self._mismatched = True
                self._warn(
                    f"type {self.topic}",
                    f"{publisher.node_name} publishes {publisher.topic_type} on {self.topic}, "
                    f"where {own_type} is read; remap it, or correct the room file's source",
                )
            elif _weakened(wanted, [publisher.qos_profile]) != wanted:
                unheard.append(publisher)
        if unheard and self._strict:
            _, reason = qos_check_compatible(unheard[0].qos_profile, wanted)
            self._warn(
                f"qos {self.topic}",
                f"nothing is heard from {unheard[0].node_name} on {self.topic}, as the QoS does "
                f"not match ({reason.removeprefix('ERROR: ').strip(' ;')}); make it reliable, or "
                "set this node's lossless to false",
            )
        elif publishers:
            offered = [publisher.qos_profile for publisher in unheard]
            self._set_fallback(_weakened(wanted, offered) if unheard else None)

    def _set_fallback(self, profile: QoSProfile | None) -> None:
        if self._fallback is not None and self._fallback.qos_profile != profile:
            self._node.destroy_subscription(self._fallback)
            self._fallback = None
            self._unpaired.clear()
            self._sequences.clear()
        if self._fallback is None and profile is not None:
            self._mismatched = True
            self._fallback = self._subscribe(profile, True)

    def _report_loss(self) -> None:
        self.lost, self._missed = self.lost + self._missed, 0
        if not self._qos.value.from_sensor and self._qos is not Qos.RELIABLE:
            return  # only the newest message of a display or latched topic matters
        if (self._fallback or self._primary).qos_profile.reliability == ReliabilityPolicy.RELIABLE:
            remedy = (
                "this node fell behind, or the publisher's history is too short; lower the rate "
                "or image size, or raise the publisher's QoS depth"
            )
        else:
            remedy = (
                "its QoS is best-effort; make the publisher reliable, send compressed images, or "
                "give it our DDS profile (docs/reference/network.md)"
            )
        total = self.lost + self.received
        self._warn(
            f"lost {self.topic}", f"lost {self.lost} of {total} messages on {self.topic}: {remedy}"
        )


def _weakened(wanted: QoSProfile, offers: list[QoSProfile]) -> QoSProfile:
    """`wanted`, with its reliability and durability lowered to what every offer gives."""
    best_effort = any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
    volatile = any(offer.durability == DurabilityPolicy.VOLATILE for offer in offers)
    return QoSProfile(
        history=wanted.history,
        depth=wanted.depth,
        reliability=ReliabilityPolicy.BEST_EFFORT if best_effort else wanted.reliability,
        durability=DurabilityPolicy.VOLATILE if volatile else wanted.durability,
    )


def _identity(message: Any) -> Hashable:
    """What two copies of a message share, without reading a whole image or block."""
    header = getattr(message, "header", None)
    if header is None:
        return repr(message)
    # Several events can bear one stamp.
    event = getattr(message, "id", None), getattr(message, "revision", None)
    return header.stamp.sec, header.stamp.nanosec, header.frame_id, *event
