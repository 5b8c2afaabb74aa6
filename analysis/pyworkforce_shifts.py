"""pyworkforce's shifts for one day. shifts.py runs this in a process of its own, with JSON in and out."""

import json
import sys

from pyworkforce.queuing import ErlangC
from pyworkforce.scheduling import MinRequiredResources


def main() -> None:
    day = json.load(sys.stdin)
    queues = (ErlangC(calls, aht=day["service"], asa=day["within"], interval=60) for calls in day["calls"])
    needed = [queue.required_positions(day["level"])["positions"] for queue in queues]
    covers = {str(number): hours for number, hours in enumerate(day["covers"])}
    most, costs = sum(needed), {name: sum(hours) for name, hours in covers.items()}
    solution = MinRequiredResources(1, len(needed), covers, [needed], most, most, costs).solve()
    print(json.dumps([shift["resources"] for shift in solution["resources_shifts"]]))


if __name__ == "__main__":
    main()
