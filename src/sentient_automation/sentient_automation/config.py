"""The keys of a room file that say what the room does."""

from typing import Any

from pydantic import Field, model_validator

from sentient_automation.actions.config import MqttAction, ServiceAction, TopicAction
from sentient_automation.home_assistant.config import HomeAssistant
from sentient_automation.joy.config import JoySettings
from sentient_automation.rules.config import Rule
from sentient_automation.zones import Zone
from sentient_core.mqtt import Broker
from sentient_core.settings import RosName, Settings

MAX_RULES = 256
PRIVATE_KEYS: dict[str, Any] = {
    "mqtt": True,
    "home_assistant": True,
    "rules": {"__all__": {"do": True, "undo": True, "escalate": {"do", "undo"}}},
    "joy": {"topic"},
}
"""What a bag's copy of the room file leaves out, as pydantic's `exclude`: a bag gets passed on, so
it must hold no address, and its replay must reach nothing."""


class Automation(Settings):
    """A room file's `zones`, `rules`, `mqtt`, `home_assistant` and `joy` keys."""

    zones: dict[RosName, Zone] = Field(default_factory=dict, max_length=256)
    """Named areas of the floor."""
    rules: tuple[Rule, ...] = ()
    mqtt: Broker | None = None
    """The broker for MQTT actions and for Home Assistant."""
    home_assistant: HomeAssistant | None = None
    joy: JoySettings | None = None
    """The floor as a game controller."""

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_keys(cls, values: Any) -> Any:
        """A key with nothing under it takes the defaults."""
        if not isinstance(values, dict):
            return values
        if isinstance(rules := values.get("rules"), list) and len(rules) > MAX_RULES:
            raise ValueError(f"a room takes up to {MAX_RULES} rules, and this has {len(rules)}")
        empty: dict[str, Any] = {"home_assistant": {}, "joy": {}, "zones": {}, "rules": ()}
        return {**values, **{k: v for k, v in empty.items() if values.get(k, ...) is None}}

    @model_validator(mode="after")
    def _check_references(self) -> "Automation":
        if self.home_assistant and not self.mqtt:
            raise ValueError("home_assistant needs a broker; add mqtt: {host: ...}")
        names, types = [rule.name for rule in self.rules], dict[tuple[type, str], str]()
        for rule in self.rules:
            if names.count(rule.name) > 1:
                raise ValueError(f"two rules are named '{rule.name}'")
            for zone in (zone for condition in rule.conditions for zone in condition.zone):
                if zone not in self.zones:
                    known = ", ".join(self.zones) or "there are none"
                    raise ValueError(f"the rule '{rule.name}' names no zone '{zone}' ({known})")
            for action in rule.all_actions:
                if isinstance(action, MqttAction) and not self.mqtt:
                    raise ValueError(
                        f"the rule '{rule.name}' needs a broker; add mqtt: {{host: ...}}"
                    )
                if isinstance(action, TopicAction | ServiceAction):
                    name = action.topic if isinstance(action, TopicAction) else action.service
                    kind = action.type.replace("/msg/", "/").replace("/srv/", "/")
                    if types.setdefault((type(action), name), kind) != kind:
                        raise ValueError(f"the rules give {name} two types")
        return self
