"""The planner's and the plant's parameters, under Foxglove's names: /mpc.costs.reach.weight."""

import contextlib
from collections.abc import Callable
from typing import Any

import foxglove
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python

from mpc_ros.foxglove.calls import call

_NODES = ("mpc", "simulator", "keyframe_manager")
_SERVICES = {"list": ListParameters, "get": GetParameters, "set": SetParameters}


class ParameterRelay:
    """`get` and `set` block, so they are for the server's threads."""

    def __init__(self, node: Node, report: Callable[[str], None]) -> None:
        self._report = report
        self._clients: dict[str, dict[str, Any]] = {
            node.resolve_topic_name(owner): {
                verb: node.create_client(kind, f"{owner}/{verb}_parameters")
                for verb, kind in _SERVICES.items()
            }
            for owner in _NODES
        }

    def get(self, wanted: list[str]) -> list[foxglove.Parameter]:
        """The `wanted` parameters, or all if none is named."""
        found = []
        for owner, clients in self._clients.items():
            if wanted and not any(name.startswith(f"{owner}.") for name in wanted):
                continue
            with contextlib.suppress(ConnectionError, TimeoutError):  # not every node runs
                names = call(clients["list"], ListParameters.Request()).result.names
                names = [name for name in names if not wanted or f"{owner}.{name}" in wanted]
                values = call(clients["get"], GetParameters.Request(names=names)).values
                found += [
                    _to_foxglove(f"{owner}.{name}", value)
                    for name, value in zip(names, values, strict=False)
                ]
        return found

    def set(self, parameters: list[foxglove.Parameter]) -> list[foxglove.Parameter]:
        """Returns the values in force afterwards. A refusal is reported, and the old one stays."""
        for parameter in parameters:
            try:
                self._set(parameter.name, parameter.get_value())
            except (ValueError, TypeError, ConnectionError, TimeoutError) as error:
                self._report(f"{parameter.name} was not changed: {error}")
        return self.get([parameter.name for parameter in parameters]) if parameters else []

    def changes(self, event: ParameterEvent) -> list[foxglove.Parameter]:
        if event.node not in self._clients:
            return []
        return [
            _to_foxglove(f"{event.node}.{parameter.name}", parameter.value)
            for parameter in [*event.new_parameters, *event.changed_parameters]
        ]

    def _set(self, full_name: str, value: Any) -> None:
        owner, _, name = full_name.partition(".")
        if owner not in self._clients:
            raise ValueError(f"its name must begin with one of {', '.join(self._clients)}.")
        if value is None:
            raise ValueError("a parameter cannot be removed.")
        # JSON does not tell 1 from 1.0, and a ROS array is of one type.
        if isinstance(value, list) and any(isinstance(item, float) for item in value):
            value = [float(item) for item in value]
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        result = call(self._clients[owner]["set"], request).results[0]
        if not result.successful:
            raise ValueError(result.reason)


def _to_foxglove(name: str, value: Any) -> foxglove.Parameter:
    plain: Any = parameter_value_to_python(value)
    return foxglove.Parameter(name, value=plain)
