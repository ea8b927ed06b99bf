"""The actions of a rule, as the room file gives them."""

import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, JsonValue, Tag

from sentient_automation.actions.templates import check_template
from sentient_core.secrets import Secret
from sentient_core.settings import Settings


def _check_payload(payload: Any) -> Any:
    if isinstance(payload, bool):
        raise ValueError('YAML reads a bare ON or OFF as true or false; put it in quotes, as "ON"')
    return check_template(payload)


def _check_ros_name(name: str) -> str:
    if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII) or len(name) > 200:
        raise ValueError(f"'{name}' is not a ROS name like lamp/on")
    return name


def _check_mqtt_topic(topic: str) -> str:
    if not 0 < len(topic) <= 500 or not topic.isprintable() or set(topic) & set("+#"):
        raise ValueError("an MQTT topic has up to 500 printable characters, and no + or #")
    return check_template(topic)


def check_url(url: str) -> str:
    """Refuse what is no plain http or https address. No error quotes it, as it may hold a key."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or not re.fullmatch(r"[!-z|~]+", url):
        raise ValueError("a webhook is like https://host/path, in ASCII without spaces or braces")
    if "@" in parts.netloc:
        raise ValueError("a webhook's address takes no password; give `authorization` instead")
    return url


Fields = Annotated[dict[str, JsonValue], AfterValidator(check_template)]
Payload = Annotated[JsonValue, BeforeValidator(_check_payload)]
GraphName = Annotated[str, AfterValidator(_check_ros_name)]
TypeName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*(/msg|/srv)?/[A-Z][A-Za-z0-9]*$")]


class TopicAction(Settings):
    """Publishes a ROS message."""

    topic: GraphName
    type: TypeName = "std_msgs/String"
    message: Fields | None = None
    """The message's fields. Without them, a `String` holds the firing as JSON."""


class ServiceAction(Settings):
    """Calls a ROS service."""

    service: GraphName
    type: TypeName = "std_srvs/Trigger"
    request: Fields = Field(default_factory=dict)


class MqttAction(Settings):
    """Publishes to the room file's `mqtt` broker, with QoS 1."""

    mqtt: Annotated[str, AfterValidator(_check_mqtt_topic)]
    """The topic."""
    payload: Payload = None
    """Text, or a structure to send as JSON. Without it, the firing as JSON."""
    retain: bool = False


class WebhookAction(Settings):
    """Sends an HTTP POST."""

    webhook: Annotated[
        Annotated[str, AfterValidator(check_url), Tag("url")] | Annotated[Secret, Tag("secret")],
        Discriminator(lambda value: "url" if isinstance(value, str) else "secret"),
    ]
    """The address, or where to read one that holds a key."""
    payload: Payload = None
    """Text, or a structure to send as JSON. Without it, the firing as JSON."""
    authorization: Secret | None = None
    """Where to read the value of the Authorization header."""


def _kind(action: Any) -> str | None:
    keys = type(action).model_fields if isinstance(action, Settings) else action
    kinds = ("topic", "service", "mqtt", "webhook")
    given = [kind for kind in kinds if isinstance(keys, dict) and kind in keys]
    return given[0] if len(given) == 1 else None


Action = Annotated[
    Annotated[TopicAction, Tag("topic")]
    | Annotated[ServiceAction, Tag("service")]
    | Annotated[MqttAction, Tag("mqtt")]
    | Annotated[WebhookAction, Tag("webhook")],
    Discriminator(
        _kind,
        custom_error_type="action",
        custom_error_message="an action has exactly one of topic, service, mqtt and webhook",
    ),
]


def describe_action(action: Action) -> str:
    """A few words for logs and bags, which hold nothing of a webhook's address."""
    kind = _kind(action) or ""
    return kind if isinstance(action, WebhookAction) else f"{kind} {getattr(action, kind)}"
