import os
import subprocess
import sys
import zipfile

from support import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    script = (
        "import hydroapp; from hydroapp.base.about import RESOURCES\n"
        "print(RESOURCES / 'report.html')\n"
        "print(hydroapp.run(hydroapp.load('two-periods'), 'strategic').summary)"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    template, summary = done.stdout.splitlines()
    assert template == str(next(site.rglob("report.html")).resolve())
    assert "44,250 USD" in summary
