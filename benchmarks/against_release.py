"""Every kind of study, here and in a checkout of a release, in turns and in processor time.

python benchmarks/against_release.py CHECKOUT [WORD...]     only cases that hold one of the words
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from common import OUTSIDE

HERE = Path(__file__).resolve().parents[1]
REPEATS = 5
_FIXED = {"gap": 0, "stall": 0, "simulations": 20}
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("honduras", "strategic", {}),
    ("el-salvador", "strategic", {}),
    ("nicaragua", "strategic", {}),
    ("honduras", "least-cost", {}),
    ("honduras", "stochastic", {"iterations": 30, **_FIXED}),
    (str(OUTSIDE / "brazil-4"), "least-cost", {"stages": 12, "iterations": 150, **_FIXED}),
    (str(OUTSIDE / "brazil-4"), "least-cost", {"stages": 120, "iterations": 15, **_FIXED}),
    (str(OUTSIDE / "brazil-167"), "least-cost", {"iterations": 20, **_FIXED}),
    ("panama", "least-cost", {"iterations": 30, **_FIXED}),
    ("honduras", "duopoly-year", {}),
    ("triopoly", "year", {}),
    ("sweden", "hydro-thermal", {}),
    ("norway", "bids", {}),
    ("norway", "bids-high-inflow", {}),
    ("norway", "bids-low-inflow", {}),
    ("auctions", "five-markets", {}),
]
_RUN = """
import json, sys, time
import hydroapp
source, study, options = json.loads(sys.argv[1])
project = hydroapp.load(source)
started = time.process_time()
hydroapp.run(project, study, **options)
print(time.process_time() - started)
"""


def seconds(checkout: Path, case: tuple[str, str, dict[str, Any]]) -> float:
    """A fresh process imports the package from its working folder."""
    command = [sys.executable, "-c", _RUN, json.dumps(case)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def main() -> None:
    release, words = Path(sys.argv[1]), sys.argv[2:] or [""]
    for case in CASES:
        source, study, options = case
        name = f"{Path(source).name} {study} {options.get('stages', '')}".strip()
        if not any(word in name for word in words):
            continue
        if Path(source).is_absolute() and not OUTSIDE.is_dir():
            print(f"{name}: skipped, as ../shared/outside is absent")
            continue
        turns = [(seconds(release, case), seconds(HERE, case)) for _ in range(REPEATS)]
        then, now = map(min, zip(*turns, strict=True))
        print(f"{name}: {then:.2f} s then, {now:.2f} s now, ratio {now / then:.2f}", flush=True)


if __name__ == "__main__":
    main()
