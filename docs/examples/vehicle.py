"""A shuttle with a lag, which crosses through `cav-controller drive`.

Arguments: broker URL, intersection, movement. The class Shuttle stands for your drive and your sensors.
"""
import json
import queue
import random
import subprocess
import sys
import threading
import time
from typing import Any

PERIOD = 0.1
START_DISTANCE, START_SPEED = 60.0, 5.0
TRAITS = {
    "acceleration": 1.5, "braking": 2.5, "maxSpeed": START_SPEED,
    "responseTime": 0.6, "jerk": 2.5, "timingError": 0.5, "positionError": 0.3,
}


class Shuttle:
    """Its wheels follow a demand with a lag, and give a little less than is asked for."""

    LAG, GAIN, SPEED_NOISE, POSITION_NOISE = 0.4, 0.9, 0.03, 0.2

    def __init__(self) -> None:
        self.distance, self.speed, self.acceleration = START_DISTANCE, START_SPEED, 0.0

    def measure(self) -> dict[str, float]:
        return {
            "distance": self.distance + random.uniform(-self.POSITION_NOISE, self.POSITION_NOISE),
            "speed": max(0, self.speed + random.gauss(0, self.SPEED_NOISE)),
        }

    def move(self, demand: float, seconds: float) -> None:
        self.acceleration += (self.GAIN * demand - self.acceleration) * min(1, seconds / self.LAG)
        self.speed = max(0, self.speed + self.acceleration * seconds)
        self.distance -= self.speed * seconds

    def can_stop_outside(self) -> bool:
        way = self.speed * TRAITS["responseTime"] + self.speed ** 2 / (2 * TRAITS["braking"])
        return way + TRAITS["positionError"] < self.distance


class Drive:
    """The program `drive`. Its answers are read on a thread, so that a silent one cannot hold the vehicle up."""

    def __init__(self, broker: str, intersection: str) -> None:
        command = ["cav-controller", "drive", "--at", intersection, "--vehicle", "shuttle-3", "--broker", broker]
        self.process = subprocess.Popen(
            [*command, "--traits", json.dumps(TRAITS)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.answers: "queue.Queue[dict[str, Any]]" = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self) -> None:
        for line in self.process.stdout or []:
            self.answers.put(json.loads(line))

    def ask(self, fields: dict[str, Any]) -> dict[str, Any] | None:
        """Returns None if no answer comes within a period."""
        line = {"time": round(time.time() * 1000), **fields}
        assert self.process.stdin
        try:
            self.process.stdin.write(json.dumps(line).encode() + b"\n")
            while (answer := self.answers.get(timeout=PERIOD))["time"] != line["time"]:
                pass
            return answer
        except (queue.Empty, BrokenPipeError):
            return None

    def close(self) -> None:
        """At the end of its input, it sees the exit through and stops."""
        assert self.process.stdin
        self.process.stdin.close()
        self.process.wait()


broker, intersection, movement = sys.argv[1:]
drive, shuttle = Drive(broker, intersection), Shuttle()
while (answer := drive.ask({"speed": 0})) is None or answer["state"] == "offline":
    if drive.process.poll() is not None:
        sys.exit("drive has ended.")
    time.sleep(PERIOD)

moved_at = entered_at = time.time()
may_enter = is_through = False
while not is_through:
    answer = drive.ask({"movement": movement, **shuttle.measure()})
    if answer is None:
        # Stop if that is still possible, but never in the conflict zone.
        demand = 0.0 if may_enter and not shuttle.can_stop_outside() else -TRAITS["braking"]
        if shuttle.speed == 0 and drive.process.poll() is not None:
            sys.exit(f"drive has ended. Stopped {shuttle.distance:.1f} m before the conflict zone.")
    elif "error" in answer and shuttle.speed == 0:
        sys.exit(answer["error"])
    else:
        demand, may_enter = answer["acceleration"] or 0.0, answer["mayEnter"]
        is_through = answer["state"] == "free" and shuttle.distance < 0

    time.sleep(max(0, moved_at + PERIOD - time.time()))
    now = time.time()
    shuttle.move(demand, now - moved_at)
    moved_at = now
    if shuttle.distance > 0:
        entered_at = now + shuttle.distance / max(shuttle.speed, PERIOD)

drive.close()
print(f"Crossed. Entered at {entered_at * 1000:.0f}.")
