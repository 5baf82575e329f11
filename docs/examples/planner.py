#!/usr/bin/env python3
"""A planner for --planner. It serves whole lanes, the longest queue first."""
import json
import sys
from collections import Counter


def order_of(vehicles: list[dict[str, str]]) -> list[str]:
    queues = Counter(vehicle["lane"] for vehicle in vehicles)

    def rank(vehicle: dict[str, str]) -> tuple[int, str]:
        return -queues[vehicle["lane"]], vehicle["lane"]

    # The sort is stable, so each lane keeps its own order, as it must.
    return [vehicle["id"] for vehicle in sorted(vehicles, key=rank)]


for line in sys.stdin:
    plan = json.loads(line)
    print(json.dumps({"order": order_of(plan["vehicles"])}), flush=True)
