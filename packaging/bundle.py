"""Build the app in dist/, and this system's installers. `bootstrap.py bundle` runs this."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import icons
import windows_installer
from contents import DESKTOP, ROOT

from hydroapp.base.about import RESOURCES, VERSION

HERE, BUILD, DIST = ROOT / "packaging", ROOT / "build", ROOT / "dist"
APP = DIST / "hydroapp"
_XZ_LEVEL = 2
"""The higher levels take several times as long."""
_WHEELS_GLIBC = (2, 34)
"""From the tag of PySide6's wheel, the most demanding one."""


def freeze() -> None:
    shutil.rmtree(DIST, ignore_errors=True)
    icons.write(BUILD / "icons")
    options = [
        "--noconfirm",
        "--clean",
        "--log-level=WARN",
        f"--workpath={BUILD}",
        f"--distpath={DIST}",
    ]
    _run(sys.executable, "-m", "PyInstaller", *options, HERE / "hydroapp.spec")
    shutil.copytree(BUILD / "licences", APP / "licences")


def needed_glibc(app: Path) -> str:
    """The newest version that any of the app's programs and libraries asks for."""
    versions = {_WHEELS_GLIBC}
    for path in app.rglob("*"):
        if path.is_file() and (".so" in path.suffixes or path.name == "hydroapp"):
            header = subprocess.run(["objdump", "-p", path], capture_output=True, check=False)
            found = re.findall(rb"\sGLIBC_(\d+)\.(\d+)", header.stdout)
            versions.update((int(major), int(minor)) for major, minor in found)
    return "{}.{}".format(*max(versions))


def write_deb(app: Path, folder: Path) -> None:
    root = folder / "deb"
    shutil.copytree(app, root / "opt/hydroapp", symlinks=True)
    for source, place in (
        (HERE / "linux/hydroapp.desktop", "applications/hydroapp.desktop"),
        (HERE / "linux/hydroapp.xml", "mime/packages/hydroapp.xml"),
        (RESOURCES / "icon.svg", "icons/hicolor/scalable/apps/hydroapp.svg"),
        (app / "licences/README.txt", "doc/hydroapp/copyright"),
    ):
        (root / "usr/share" / place).parent.mkdir(parents=True)
        shutil.copyfile(source, root / "usr/share" / place)
    (root / "usr/bin").mkdir()
    (root / "usr/bin/hydroapp").symlink_to("/opt/hydroapp/hydroapp")
    libc = f"libc6 (>= {needed_glibc(app)})"
    architecture = subprocess.check_output(["dpkg", "--print-architecture"]).decode().strip()
    fields = {
        "Package": "hydroapp",
        "Version": VERSION,
        "Architecture": architecture,
        "Maintainer": "HydroApp",
        "Section": "science",
        "Priority": "optional",
        "Installed-Size": _size(root) // 1024,
        "Depends": ", ".join([libc, *sorted({*DESKTOP.values(), "xkb-data"})]),
        "Recommends": "fonts-dejavu-core, shared-mime-info",
        "Description": "Water values, bids and market power for hydropower planners",
    }
    (root / "DEBIAN").mkdir()
    control = "".join(f"{name}: {value}\n" for name, value in fields.items())
    (root / "DEBIAN/control").write_text(control, encoding="utf-8")
    deb = folder / f"hydroapp_{VERSION}_{architecture}.deb"
    _run(
        "dpkg-deb",
        "--root-owner-group",
        "--threads-max=1",
        "-Zxz",
        f"-z{_XZ_LEVEL}",
        "--build",
        root,
        deb,
    )
    shutil.rmtree(root)


def write_archive(app: Path, folder: Path) -> None:
    def unowned(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    path = folder / f"hydroapp-{VERSION}-linux-{platform.machine()}.tar.xz"
    with tarfile.open(path, "w:xz", preset=_XZ_LEVEL) as archive:
        for source, place in (
            (app, ""),
            (HERE / "linux/add-to-menu.sh", "/add-to-menu.sh"),
            (HERE / "linux/hydroapp.desktop", "/desktop/hydroapp.desktop"),
            (HERE / "linux/hydroapp.xml", "/desktop/hydroapp.xml"),
            (RESOURCES / "icon.svg", "/desktop/hydroapp.svg"),
        ):
            archive.add(source, f"hydroapp{place}", filter=unowned)


def write_windows_installers() -> None:
    shutil.make_archive(str(DIST / f"hydroapp-{VERSION}-windows"), "zip", DIST, APP.name)
    if windows_installer.find_compiler():
        windows_installer.write(APP, BUILD / "icons/hydroapp.ico", VERSION, DIST)
    else:
        print("No installer is made, since makensis.exe (NSIS) was not found.")


def main() -> None:
    os.umask(0o022)  # whoever installs it, everyone must be able to read it
    print("Freezing the app. This takes a few minutes.", flush=True)
    freeze()
    print("Packing it.", flush=True)
    if sys.platform == "win32":
        write_windows_installers()
    elif sys.platform == "darwin":
        shutil.rmtree(APP)
        archive = DIST / f"hydroapp-{VERSION}-macos-{platform.machine()}.zip"
        _run("ditto", "-c", "-k", "--keepParent", DIST / "HydroApp.app", archive)  # keeps links
    else:
        print(f"It needs glibc {needed_glibc(APP)} or later.", flush=True)
        write_archive(APP, DIST)
        if shutil.which("dpkg-deb"):
            write_deb(APP, DIST)
        else:
            print("No .deb is made, since dpkg-deb is not installed.")
    for path in sorted(DIST.iterdir()):
        print(f"{_size(path) / 1e6:6.0f} MB  {path.relative_to(ROOT)}")


def _run(*command: str | Path) -> None:
    if subprocess.call(command):
        sys.exit(f"The build failed in {Path(command[0]).name}; its own messages are above.")


def _size(path: Path) -> int:
    return sum(each.lstat().st_size for each in (path, *path.rglob("*")) if not each.is_dir())


if __name__ == "__main__":
    main()
