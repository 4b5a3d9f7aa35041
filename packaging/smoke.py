"""Show that a built app works by itself, with no Python on its path and no earlier settings.

python packaging/smoke.py [PROGRAM] [--keep FOLDER]

In the real window it solves a study of every kind and shows every tab of the result. Then it tries
the command line and each kind of export. It needs only the standard library.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
_TRAINING = {"stages": 4, "openings": 3, "iterations": 5, "simulations": 10, "workers": 2}
STUDIES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "least-cost": ("panama", "least-cost", _TRAINING),
    "price-taker": ("panama", "water-values", _TRAINING),
    "price-maker": ("honduras", "stochastic", _TRAINING),
    "market-equilibrium": ("panama", "low-demand", {"stages": 3, "scenarios": 2, "workers": 2}),
    "quantity-game": ("honduras", "duopoly", {}),
    "commitment-game": ("sweden", "thermal", {"stages": 3}),
    "day-ahead": ("norway", "bids", {"stages": 48, "scenarios": 4, "held_out": 2}),
    "auction-bidding": ("auctions", "hydro-any-bid", {}),
    "inflow-model": ("honduras", "inflow-check", {}),
}
"""For each kind: an example, a study in it, and the options that make it quick."""
_ONE_DAY = {"stages": 48, "scenarios": 4, "backtest_from": "2030-08-20", "backtest_days": 1}
BACKTEST = ("norway", "bids", _ONE_DAY | {"workers": 2})
"""A day-ahead study has workers only as a back-test."""
_EXPORTS = {"r.html": b"<!", "r.pdf": b"%PDF", "r.xlsx": b"PK"}
_BUILT = {
    "win32": "hydroapp/hydroapp.exe",
    "darwin": "HydroApp.app/Contents/MacOS/hydroapp",
    "linux": "hydroapp/hydroapp",
}
_PATIENCE = 1200
"""Seconds for one start of the app."""


class Failure(Exception):
    pass


def kinds() -> list[str]:
    """From the source, since a bundle that had lost one would not know."""
    methods = (ROOT / "hydroapp" / "studies").glob("*/method.py")
    return sorted(path.parent.name.replace("_", "-") for path in methods)


def plan() -> dict[str, tuple[str, str, dict[str, Any]]]:
    if absent := [kind for kind in kinds() if kind not in STUDIES]:
        raise Failure(f"STUDIES has no study for {', '.join(absent)}")
    for kind in kinds():
        example, study, _ = STUDIES[kind]
        manifest = (ROOT / "projects" / example / "project.toml").read_text(encoding="utf-8")
        if tomllib.loads(manifest)["study"].get(study, {}).get("kind") != kind:
            raise Failure(f"{example} has no {kind} study called {study}")
    return {kind: STUDIES[kind] for kind in kinds()}


class App:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder
        self.window = program.with_stem("hydroapp-window") if sys.platform == "win32" else program
        self.log = folder / "home" / "logs" / "hydroapp.log"
        foreign = ("PYTHON", "VIRTUAL_ENV", "LD_LIBRARY", "DYLD_", "QT_PLUGIN")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(foreign)} | {
            "PATH": str(folder / "nothing"),
            "HYDROAPP_HOME": str(folder / "home"),
            "PYTHONTZPATH": "",  # no time zones but its own, as on Windows
        }

    def run(self, *arguments: str, program: Path | None = None) -> str:
        done = subprocess.run(
            [program or self.program, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            timeout=_PATIENCE,
            check=False,
        )
        if done.returncode or b"Traceback" in done.stderr:
            said = done.stderr.decode(errors="replace") or self.logged()
            raise Failure(f"'{' '.join(arguments)}' ended with status {done.returncode}:\n{said}")
        return done.stdout.decode(errors="replace")

    def logged(self) -> str:
        return self.log.read_text(encoding="utf-8") if self.log.exists() else ""


def solve_every_kind(app: App) -> None:
    studies = plan() | {"back-test": BACKTEST}
    (app.folder / "plan.json").write_text(json.dumps(studies), encoding="utf-8")
    app.run("--smoke-studies", "plan.json", "report.json", program=app.window)
    outcomes = json.loads((app.folder / "report.json").read_text(encoding="utf-8"))
    faults = []
    for (kind, (_, _, changes)), outcome in zip(studies.items(), outcomes, strict=True):
        print(
            "  {kind:<20}{status:<18}{seconds:5.1f} s, workers: {workers}, tabs: {tabs}".format_map(
                outcome | {"kind": kind}
            )
        )
        if outcome["status"] in ("failed", "cancelled") or not outcome["tabs"]:
            faults.append(f"{kind}: {outcome['summary']}")
        elif outcome["workers"] < changes.get("workers", 1):
            faults.append(f"{kind} ran without its workers")
    if faults:
        raise Failure("\n".join(faults))


def use_the_command_line(app: App) -> None:
    project = "Río Ångström.hydro"
    app.run("convert", "two-periods", "inputs.xlsx")
    app.run("convert", "inputs.xlsx", project)
    outs = [word for name in _EXPORTS for word in ("--out", name)]
    found = json.loads(app.run("run", project, "strategic", "--save", "--json", *outs))
    if abs(found["figures"]["objective"] - 44_250) > 1:
        raise Failure(f"two-periods should earn 44,250 USD, but: {found['summary']}")
    app.run("model", project, "strategic", "r.lp")
    for name, start in (_EXPORTS | {"r.lp": b"\\*"}).items():
        if not (app.folder / name).read_bytes().startswith(start):
            raise Failure(f"{name} is not what its name says")


def open_a_file(app: App) -> None:
    """As a double click does."""
    app.log.unlink()
    command = [app.window, next(app.folder.glob("*.hydro"))]
    deadline = time.monotonic() + 120
    with subprocess.Popen(command, cwd=app.folder, env=app.environment) as process:
        try:
            while "The window is ready" not in app.logged():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise Failure(f"the window did not open:\n{app.logged()}")
                time.sleep(0.1)
        finally:
            process.kill()


def smoke(app: App) -> None:
    for step in (solve_every_kind, use_the_command_line, open_a_file):
        print(step.__name__.replace("_", " ").capitalize(), flush=True)
        step(app)
        if " ERROR " in app.logged():
            raise Failure(f"the log has errors:\n{app.logged()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "program", nargs="?", type=Path, default=ROOT / "dist" / _BUILT[sys.platform]
    )
    parser.add_argument("--keep", type=Path, help="leave the log and the pictures in here")
    given, started = parser.parse_args(), time.monotonic()
    if given.keep:
        given.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(tempfile.mkdtemp(prefix="smoke é ", dir=given.keep or scratch)).resolve()
        try:
            smoke(App(given.program.absolute(), folder))
        except (Failure, OSError, subprocess.TimeoutExpired) as error:
            sys.exit(f"Failed: {error}")
    print(f"Passed in {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
