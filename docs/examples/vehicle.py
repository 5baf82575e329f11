"""A vehicle that waits at the hold line. Arguments: host, port, intersection, movement.

Its clock must follow the controller's source, such as GNSS.
"""
import json
import queue
import sys
import time
import uuid
from typing import Any

import paho.mqtt.client as mqtt

host, port, intersection, movement = sys.argv[1:]
root, me = f"cav/v1/{intersection}", f"cav/v1/{intersection}/vehicles/cart-3"
inbox: "queue.Queue[dict[str, Any]]" = queue.Queue()
client = mqtt.Client()
client.on_connect = lambda *_: client.subscribe([(f"{root}/map", 1), (f"{me}/command", 1)])
client.on_message = lambda _client, _data, message: inbox.put(json.loads(message.payload))
client.connect(host, int(port))
client.loop_start()


def now() -> int:
    return int(time.time() * 1000)


def ask(leaf: str, trip: str, seq: int, kinds: set[str], **fields: Any) -> dict[str, Any]:
    """Repeats a report every half second, until a command of one of these kinds comes."""
    report = json.dumps({"trip": trip, "seq": seq, "time": now(), **fields})
    while True:
        client.publish(f"{me}/{leaf}", report, qos=1)
        time.sleep(0.5)
        for command in (inbox.get() for _ in range(inbox.qsize())):
            if command.get("trip") == trip and command["kind"] in kinds:
                return command


way = next(m for m in inbox.get()["movements"] if m["id"] == movement)
while True:
    trip = uuid.uuid4().hex
    answer = ask("entry", trip, 1, {"grant", "revoke"}, movement=movement, distance=way["holdLine"], speed=0)
    run_up = 2 * way["holdLine"] / way["speed"]
    is_mine = answer.get("movement") == movement  # Never use a grant for another movement.
    if answer["kind"] == "grant" and is_mine and (wait := (answer["entryTime"] - now()) / 1000 - run_up) >= 0:
        time.sleep(wait)
        if not any(c.get("trip") == trip and c["kind"] == "revoke" for c in list(inbox.queue)):
            break
    ask("cancel", trip, 2, {"done"})

time.sleep(run_up + 2)  # Pull away at full acceleration, and cross.
ask("exit", trip, 2, {"done"})
print(f"Crossed on the grant for {answer['entryTime']}.")
