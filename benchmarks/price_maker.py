"""The price maker with known inflows: `lagrangian` on all 15 cases, and against `subgradient`."""

import pandas as pd
from common import apart

import hydroapp

COUNTRIES = ("el-salvador", "honduras", "nicaragua")
SCENARIOS = ("Low", "Medium-Low", "Medium", "Medium-High", "High")


def all_cases() -> list[tuple[float, float]]:
    runs = (
        hydroapp.run(hydroapp.load(c), "strategic", scenario=s)
        for c in COUNTRIES
        for s in SCENARIOS
    )
    return [(result.seconds, result.figures["gap"]) for result in runs]


def first_reaching(bounds: pd.DataFrame, bound: float) -> float:
    return float(bounds["seconds"][bounds["upper_bound"] <= bound * (1 + 1e-9)].iloc[0])


def main() -> None:
    cases, memory = apart(all_cases)
    seconds, gaps = zip(*cases, strict=True)
    print(
        f"15 cases: {min(seconds):.1f} to {max(seconds):.1f} s each, "
        f"gap at most {max(gaps):.2%}, {memory:.0f} MB"
    )
    for country in COUNTRIES:
        project = hydroapp.load(country)
        slow, fast = (
            hydroapp.run(project, "strategic", method=m) for m in ("subgradient", "lagrangian")
        )
        bound = slow.figures["upper_bound"]
        slow_time, fast_time = (first_reaching(r.tables["bounds"], bound) for r in (slow, fast))
        print(
            f"{country}: to a bound of {bound:,.0f}, subgradient {slow_time:.1f} s and lagrangian "
            f"{fast_time:.2f} s, {slow_time / fast_time:.0f} times faster; whole runs "
            f"{slow.seconds:.1f} s and {fast.seconds:.1f} s, "
            f"{slow.seconds / fast.seconds:.0f} times"
        )


if __name__ == "__main__":
    main()
