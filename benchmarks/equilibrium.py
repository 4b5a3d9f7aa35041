"""Market equilibria: Panama on one worker and on two, small seeded games, and national size.

Name the parts to run: panama, games, brazil. With none, the first two.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from common import OUTSIDE, need_outside

import hydroapp

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from games import SmallGame  # type: ignore[import-not-found]

GAMES = 100


def said(result: hydroapp.Result) -> str:
    figures = result.figures
    return (
        f"{result.seconds:.0f} s, {result.status} after {figures['rounds']:.0f} rounds; "
        f"{figures['equilibria']:.0f} equilibria at {figures['lowest_mean_price']:.1f} to "
        f"{figures['highest_mean_price']:.1f}, shown {figures['mean_price']:.1f}, cartel "
        f"{figures.get('cartel_price', float('nan')):.1f}, least cost "
        f"{figures['least_cost_price']:.1f} (gap {figures['least_cost_gap']:.2%}); regret "
        f"{figures['regret']:.2%}, by the bounds {figures['regret_bound']:.2%}"
    )


def panama() -> None:
    run = partial(hydroapp.run, hydroapp.load("panama"), "low-demand")
    one, two = (run(starts=1, workers=workers) for workers in (1, 2))
    print(f"One start, one worker: {said(one)}\nOne start, two workers: {said(two)}")
    saved = [run(starts=1, workers=workers, baseline=two) for workers in (1, 2)]
    print(f"With least cost saved: {saved[0].seconds:.0f} s and {saved[1].seconds:.0f} s")
    ratios = one.seconds / two.seconds, saved[0].seconds / saved[1].seconds
    print("Two workers are {:.2f} times faster, and {:.2f} with least cost saved".format(*ratios))
    whole = run(workers=2)
    print(f"All starts, two workers: {said(whole)}; {whole.seconds / two.seconds:.1f} times one")


def play(contracts: bool, lake: bool, seed: int) -> dict[str, float]:
    game = SmallGame.random(seed, contracts, lake)
    result = hydroapp.run(game.project(), "e")
    agents, starts = result.tables["agents"].set_index("owner"), result.tables["starts"]
    found = agents["profit"] + agents["could_gain"]
    errors = (
        game.best_profit(firm, result.tables["bids"]) / found[firm] - 1 for firm in game.firms
    )
    return {
        "settled": result.status == "converged",
        "first": starts["led_to"][0].startswith("Equilibrium"),
        "cycle": "cycle" in result.tables,
        "error": max(map(abs, errors)),
    }


def games() -> None:
    kinds = {"No contracts": (False, False), "Contracts": (True, False)}
    for name, kind in (kinds | {"Contracts and a price-taking lake": (True, True)}).items():
        with ProcessPoolExecutor(2) as pool:
            frame = pd.DataFrame(pool.map(partial(play, *kind), range(GAMES)))
        print(
            f"{name}: {frame['settled'].sum()} of {GAMES} settle, {frame['first'].sum()} from the "
            f"first start; {frame['cycle'].sum()} report a cycle; the MILP's profit differs from "
            f"the check's by at most {frame['error'].max():.4%}"
        )


def brazil() -> None:
    need_outside()
    market = {"kind": "market-equilibrium", "owners": ["Agent 1", "Agent 2", "Agent 3"]}
    project = hydroapp.load(OUTSIDE / "brazil-167").with_study("least-cost", stages=12, **market)
    result = hydroapp.run(project, "least-cost", starts=1, workers=2)
    print(f"brazil-167: {said(result)}; water mismatch {result.figures['water_mismatch']:.2%}")
    print(result.tables["agents"][["owner", "role", "regret"]].to_string(index=False))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["panama", "games"]:
        {"panama": panama, "games": games, "brazil": brazil}[part]()
