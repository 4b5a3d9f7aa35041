"""The system libraries that Qt needs on Linux. Without them it aborts, and blames the wrong one.

This module imports nothing but the standard library, so the bootstrap script can use it too.
"""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

_PACKAGES = {  # on Debian and Ubuntu; other systems install by the library's own name
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def missing(with_display: bool = True) -> list[str]:
    if sys.platform != "linux":
        return []
    absent = []
    for library in _PACKAGES | (_FOR_X11 if with_display else {}):
        try:
            ctypes.CDLL(library)
        except OSError:
            absent.append(library)
    return absent


def install_command(libraries: list[str]) -> list[str]:
    """With a font, if the system has none. Empty where the package manager is unknown."""
    fonts = (Path(folder).expanduser().rglob("*.[ot]t[fc]") for folder in _FONT_FOLDERS)
    needs_font = not any(next(found, None) for found in fonts)
    if shutil.which("apt-get"):
        packages = [(_PACKAGES | _FOR_X11)[library] for library in libraries]
        return ["apt-get", "install", "-y", *packages, *["fonts-dejavu-core"] * needs_font]
    for manager, font in (("dnf", "dejavu-sans-fonts"), ("zypper", "dejavu-fonts")):
        if shutil.which(manager):
            return [
                manager,
                "install",
                "-y",
                *(f"{n}()(64bit)" for n in libraries),
                *[font] * needs_font,
            ]
    return []


def advice(libraries: list[str]) -> str:
    words = [f"'{word}'" if "(" in word else word for word in install_command(libraries)]
    if not words:
        return f"HydroApp's window needs these system libraries: {', '.join(libraries)}"
    update = "sudo apt-get update && " * (words[0] == "apt-get")
    line = f"{update}sudo {' '.join(words)}"
    return f"HydroApp's window needs some system libraries. Install them with:\n\n  {line}\n"


def provide(with_display: bool = True) -> bool:
    """Install what is missing, if that needs no password; else print how. True if all is there."""
    if not (libraries := missing(with_display)):
        return True
    command = install_command(libraries)
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if command and (not prefix or shutil.which("sudo")):
        for step in (*[["apt-get", "update"]] * (command[0] == "apt-get"), command):
            subprocess.run([*prefix, *step], check=False)
    if libraries := missing(with_display):
        print(advice(libraries), file=sys.stderr)
    return not libraries
