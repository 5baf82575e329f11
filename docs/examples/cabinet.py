"""A cabinet with printed lamps. Arguments: host, port, intersection, and a folder.

A detector is occupied while a file of its name is in the folder. Put your own inputs and outputs in place of
is_occupied and switch. Its clock must follow the controller's source.
"""
import json
import pathlib
import queue
import sys
import time
from typing import Any

import paho.mqtt.client as mqtt

host, port, intersection, folder = sys.argv[1:]
root = f"cav/v1/{intersection}"
inbox: "queue.Queue[dict[str, Any]]" = queue.Queue()
client = mqtt.Client()
client.on_connect = lambda *_: client.subscribe([(f"{root}/map", 1), (f"{root}/signals/command", 1)])
client.on_message = lambda _client, _data, message: inbox.put(json.loads(message.payload))
client.reconnect_delay_set(1, 1)
client.connect(host, int(port))
client.loop_start()


def now() -> int:
    return int(time.time() * 1000)


def is_occupied(detector: str) -> bool:
    return pathlib.Path(folder, detector).exists()


def switch(group: str, aspect: str) -> None:
    print(f"{group}: {aspect}", flush=True)


def next_aspect(group: dict[str, Any], shown: str, seconds: float, told: str) -> str:
    """Whatever it is told, a green and a red have their minimum, and a green ends through amber."""
    if shown == "amber":
        return "red" if seconds >= group["amber"] and told != "amber" else "amber"
    if shown == "red" and seconds < group.get("minRed", 0):
        return shown
    if told in ("green", "yield"):
        return told
    if shown == "red" or seconds < group["minGreen"]:
        return shown
    return "amber" if group["amber"] > 0 else "red"


def report(topic: str, **fields: Any) -> None:
    """Sends on a change, and once a second. Nothing is queued while the broker is away."""
    last_fields, last_at = last_sent.get(topic, (None, 0.0))
    if client.is_connected() and (fields != last_fields or time.monotonic() - last_at >= 1):
        client.publish(f"{root}/{topic}", json.dumps({"time": now(), **fields}), qos=1)
        last_sent[topic] = (fields, time.monotonic())


last_sent: dict[str, tuple[dict[str, Any], float]] = {}
signals: dict[str, Any] = {"groups": [], "detectors": []}
newest = signals
command: dict[str, Any] = {"sentAt": 0, "validUntil": 0}
lamps: dict[str, tuple[str, float]] = {}
while True:
    for message in (inbox.get() for _ in range(inbox.qsize())):
        if "movements" in message:
            newest = message.get("signals", {"groups": [], "detectors": []})
        elif message["sentAt"] >= command["sentAt"] or now() > command["validUntil"]:
            command = message

    # A new map may name the same lamps otherwise, so they all end under the old one first.
    if all(shown == "red" for shown, _ in lamps.values()):
        signals = newest
    is_same_wiring = [(group["id"], group["movements"]) for group in signals["groups"]] == [
        (group["id"], group["movements"]) for group in newest["groups"]
    ]
    valid = command["groups"] if is_same_wiring and now() <= command["validUntil"] else {}
    for group in signals["groups"]:
        shown, since = lamps.setdefault(group["id"], ("red", 0.0))
        aspect = next_aspect(group, shown, time.monotonic() - since, valid.get(group["id"], "red"))
        if aspect != shown:
            switch(group["id"], aspect)
            lamps[group["id"]] = (aspect, time.monotonic())

    if signals["groups"] and is_same_wiring:
        report("signals/state", groups={group["id"]: lamps[group["id"]][0] for group in signals["groups"]})
    for detector in signals["detectors"]:
        report(f"detectors/{detector}", occupied=is_occupied(detector))
    time.sleep(0.05)
