"""The service under load, on loopback. docs/scaling.md has the results.

    python -m benchmarks.load rate             reports a second, against an empty FastAPI route
    python -m benchmarks.load city metro       1,000 APs report and long-poll while it is solved
    python -m benchmarks.load city region      10,000 APs

It starts its own store, API and worker, and needs Linux and the `test` extra.
"""

import argparse
import tempfile
from pathlib import Path

import uvloop

from benchmarks.load.city import city
from benchmarks.load.rate import rate
from benchmarks.load.reports import NETWORK
from benchmarks.load.usage import Usage
from controller.simulation.scenarios import LAYOUTS, scenario
from metroran.fleet import LOAD
from metroran.fleet.fleet import allow_open_files
from tests.services import running_stack


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.load",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("test", choices=["rate", "city"])
    parser.add_argument("scenario", choices=LAYOUTS, nargs="?", default="metro")
    parser.add_argument("--seconds", type=float, default=30.0, help="how long to measure (30)")
    parser.add_argument("--period", type=float, default=5.0, help="seconds between reports (5)")
    options = parser.parse_args()

    snapshot = scenario(options.scenario, load=LOAD, period_s=options.period)
    allow_open_files(len(snapshot.reports) + 5000)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_stack(Path(folder), workers=0, log_level="info") as stack,
    ):
        stack.http.put(NETWORK, content=snapshot.network.model_dump_json()).raise_for_status()
        machine = Usage({})
        uvloop.run({"rate": rate, "city": city}[options.test](stack, snapshot, options.seconds))
        print(f"cores stolen by the host: {machine.stolen_cores():.2f}")


if __name__ == "__main__":
    main()
