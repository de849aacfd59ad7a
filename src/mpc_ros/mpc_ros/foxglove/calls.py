"""Calls a ROS service from a thread of the Foxglove server, while the node spins in its own."""

import threading
from typing import Any

_PATIENCE = 10.0  # s


def call(client: Any, request: Any) -> Any:
    if not client.service_is_ready():
        raise ConnectionError(f"{client.srv_name} is not running.")
    answered = threading.Event()
    future = client.call_async(request)
    future.add_done_callback(lambda _: answered.set())
    if not (future.done() or answered.wait(_PATIENCE)):
        client.remove_pending_request(future)
        raise TimeoutError(f"{client.srv_name} did not answer within {_PATIENCE:g} s.")
    return future.result()
