"""Send simulated lots to a running service: python examples/simulate_line.py [URL]

Start the service first: sprt serve --plans plans --ledger line.db
"""

import json
import os
import random
import sys
import time
import urllib.request

URL = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8750"
HEADERS = {"Content-Type": "application/json", "Authorization": f"Bearer {os.getenv('SPRT_TOKEN')}"}


def send(observation):
    """The id makes it safe to send again when no answer comes."""
    request = urllib.request.Request(
        f"{URL}/api/observations", json.dumps(observation).encode(), HEADERS
    )
    for _ in range(30):
        try:
            with urllib.request.urlopen(request, timeout=10) as answer:
                return json.load(answer)
        except OSError as error:
            if getattr(error, "code", 503) != 503:
                sys.exit(error.read().decode())
            time.sleep(1)
    sys.exit(f"No answer from {URL}")


random.seed(1)
lots = {
    f"sim-{time.time():.0f}-{name}": mean
    for name, mean in zip("ABC", (74.002, 74.016, 74.005), strict=True)
}
for part in range(1, 200):
    for lot, mean in list(lots.items()):
        value = round(random.gauss(mean, 0.01), 3)
        state = send({"lot": lot, "plan": "dimension", "value": value, "id": f"gauge-{part}"})
        if state["decision"] != "continue":
            print(f"Lot {lot}: {state['decision']} after {state['n']} parts")
            del lots[lot]
