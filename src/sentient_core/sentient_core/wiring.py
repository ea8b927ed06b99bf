"""One entry in the node list that the live graph, the launch files and the offline graph share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json, to_jsonable_python

from sentient_core.errors import InputError, describe_invalid
from sentient_core.host import Host
from sentient_core.lifecycle import StageLifecycle


@dataclass(frozen=True)
class NodeSpec:
    """One node of a graph: its name, its stage and its parameters."""

    name: str
    stage: str
    """`module:Class`, as text so that listing the nodes imports none of them."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    devices: Mapping[str, Any] = field(default_factory=dict)
    """Parameters that open hardware. A replay leaves them out."""
    process: str = "room"
    """Nodes with the same value share a process under `sentient run`."""

    @property
    def package(self) -> str:
        """The ROS package that holds the stage."""
        return self.stage.partition(".")[0]

    @property
    def executable(self) -> str:
        """The name that `ros2 run` knows the stage by."""
        return executable_name(self.stage.partition(":")[2])

    def stage_type(self) -> type[StageLifecycle]:
        """Import and return the stage's class."""
        module, _, name = self.stage.partition(":")
        return getattr(import_module(module), name)

    def for_replay(self) -> "NodeSpec":
        """A copy that opens no hardware."""
        return replace(self, devices={})

    def ros_parameters(self) -> dict[str, Any]:
        """The parameters as ROS can hold them."""
        values = {**self.parameters, **self.devices}
        return {name: ros_value(value) for name, value in values.items() if value is not None}

    def connect(self, host: Host) -> StageLifecycle:
        """Make the stage and connect it to a host."""
        values = {**self.parameters, **self.devices}
        return connect_stage(self.stage_type(), self.name, values, host)


def executable_name(class_name: str) -> str:
    """A stage's executable, from its class's name: `FloorDriver` gives `floor_driver`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", class_name).lower()


def ros_value(value: Any) -> Any:
    """ROS parameters hold scalars and flat lists. Anything deeper travels as JSON text."""
    plain = to_jsonable_python(_built(value))
    if isinstance(plain, bool | int | float | str):
        return plain
    if plain and isinstance(plain, list) and {type(item) for item in plain} in ({str}, {float}):
        return plain
    return to_json(plain).decode()


def _built(value: Any) -> Any:
    """Pydantic 2.7 cannot serialise settings whose class it has met only inside another."""
    if isinstance(value, BaseModel):
        value.model_rebuild()
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _built(item)
    return value


def connect_stage(
    stage_type: type[StageLifecycle], name: str, values: Mapping[str, Any], host: Host
) -> StageLifecycle:
    """Check the parameters, make the stage and connect it; an `InputError` if they are bad."""
    given = {key: value for key, value in values.items() if value is not None}
    try:
        parameters = stage_type.parameters_type().model_validate(given)
    except ValidationError as error:
        raise InputError(f"node {name}: {describe_invalid(error)}") from None
    stage = stage_type(parameters, host)
    stage.connect()
    return stage
