"""A Windows Python under Wine, on a virtual screen, all kept in one folder."""

import os
import re
import shutil
import struct
import subprocess
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

TOOLS = {
    "wine": "wine wine64",
    "ld": "binutils",
    "objdump": "binutils",
    "Xvfb": "xvfb",
    "openbox": "openbox",
}
"""The programs that are needed besides micromamba, with their Debian packages."""
_SCREEN = "1366x768x24"
_FONTS_KEY = r"HKCU\Software\Wine\Fonts\Replacements"
_DLL_OVERRIDES = (
    "ucrtbase=n,b",  # Microsoft's C library, since Wine's lacks functions that NumPy calls
    "mscoree,mshtml=",  # no offer to download .NET or a browser
    "winedbg.exe=",  # a crash ends the process, and opens no dialog
    "winemenubuilder.exe=",  # nothing is added to the Linux desktop's menu
)


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    def __init__(self, folder: Path) -> None:
        self.folder, self._prefix = folder, folder / "prefix"
        self._python, self._icu = folder / "python", folder / "icu"
        self._system = self._prefix / "drive_c/windows/system32"
        foreign = ("PYTHON", "VIRTUAL_ENV", "WINE", "QT_", "XDG_", "WAYLAND_", "DISPLAY")
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith(foreign)} | {
            "HOME": str(folder),  # or the prefix's Desktop and Documents would be the real ones
            "LC_ALL": "C.UTF-8",
            "PYTHONIOENCODING": "utf-8",
            "PYTHONUNBUFFERED": "1",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": ";".join(_DLL_OVERRIDES),
            "WINEPATH": windows_path(self._python / "Library/bin"),
            "WINEPREFIX": str(self._prefix),
        }

    @contextmanager
    def running(self) -> Iterator[None]:
        """With a screen and a window manager. Afterwards it ends the processes of this prefix."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:

            def start(*command: str | Path) -> subprocess.Popen[bytes]:
                process = subprocess.Popen(
                    command,
                    env=self._environment,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
                stack.enter_context(process)
                stack.callback(process.terminate)
                return process

            screen = start(
                "Xvfb", "-displayfd", "1", "-screen", "0", _SCREEN, "-fbdir", self.folder
            )
            assert screen.stdout is not None
            if not (number := screen.stdout.readline().decode().strip()):
                raise OSError("Xvfb did not start")
            self._environment["DISPLAY"] = f":{number}"
            start("openbox")
            stack.callback(self._end_processes)
            yield

    def set_up(self) -> None:
        """A new Windows each time, with nothing installed. The downloads are made only once."""
        if not (downloaded := self.folder / "downloaded").exists():
            _conda_create(self._python, "python=3.11")
            _conda_create(self._icu, "--no-deps", "icu")
            # On Linux, micromamba puts pip in `lib`, which Windows cannot tell from `Lib`.
            shutil.rmtree(self._python / "lib", ignore_errors=True)
            shutil.rmtree(self._python / "conda-meta")  # or PyInstaller looks for conda's packages
            downloaded.touch()
        shutil.rmtree(self._prefix, ignore_errors=True)
        self._prefix.mkdir()
        # Wine's own background processes hold the streams of whichever command starts them.
        subprocess.run(["wineserver", "--persistent"], env=self._environment, check=True)
        self._wine("wineboot", "--init")
        self._wine("winecfg", "-v", "win10")
        self._add_system_libraries()
        # Qt would convert the screen's colour profile, with a function that Wine 8 lacks.
        for profile in self._system.glob("spool/drivers/color/*.icm"):
            profile.unlink()
        for font in ("Segoe UI", "Tahoma"):  # or Qt falls back on any font, even one with serifs
            self._wine("reg", "add", _FONTS_KEY, "/v", font, "/d", "DejaVu Sans", "/f")

    def python(
        self, *arguments: str, cwd: Path, answer: Callable[[str], bool] = lambda line: False
    ) -> None:
        """Prints its output, and presses Enter after each line for which `answer` is true."""
        command = ["wine", str(self._python / "python.exe"), *arguments]
        # Python under Wine cannot start with a file for a stream, so all three are pipes.
        with subprocess.Popen(
            command,
            cwd=cwd,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:
            threading.Thread(target=self._watch, args=[process], daemon=True).start()
            assert process.stdin is not None and process.stdout is not None
            for line in process.stdout:
                print(line, end="", flush=True)
                if answer(line.strip()):
                    print(file=process.stdin, flush=True)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, " ".join(arguments))

    def save_screenshot(self, path: Path) -> None:
        path.write_bytes(png_from_xwd((self.folder / "Xvfb_screen0").read_bytes()))

    def _watch(self, process: subprocess.Popen[str]) -> None:
        """A window that a failed command leaves behind would hold its output open for ever."""
        if process.wait():
            self._end_processes()

    def _end_processes(self) -> None:
        subprocess.call(["wineserver", "-k"], env=self._environment)

    def _wine(self, *arguments: str) -> None:
        quiet = subprocess.DEVNULL
        subprocess.run(
            ["wine", *arguments], env=self._environment, stdout=quiet, stderr=quiet, check=True
        )

    def _add_system_libraries(self) -> None:
        """Those that Windows 10 has and Wine 8 lacks. In system32, they stay out of the bundle."""
        shutil.copyfile(self._python / "ucrtbase.dll", self._system / "ucrtbase.dll")
        # Wheels written in Rust take their random numbers from here.
        self._add_forwarder("bcryptprimitives", {"ProcessPrng": "advapi32.SystemFunction036"})
        # Qt calls ICU by plain names, as Windows exports them; ICU's own build adds its version.
        (common,) = self._icu.glob("Library/bin/icuuc[0-9]*.dll")
        version = common.stem.removeprefix("icuuc")
        for library in (common, common.with_stem(f"icudt{version}")):
            shutil.copy(library, self._system)
        headers = subprocess.check_output(["objdump", "-p", common]).decode()
        names = re.findall(rf"\s([a-zA-Z]\w*)_{version}$", headers, re.MULTILINE)
        self._add_forwarder("icuuc", {name: f"{common.stem}.{name}_{version}" for name in names})

    def _add_forwarder(self, name: str, targets: dict[str, str]) -> None:
        """A DLL with no code, whose every export stands for one of another DLL."""
        if (library := self._system / f"{name}.dll").exists():
            return
        exports = [f"{export} = {target}" for export, target in targets.items()]
        definition = self.folder / f"{name}.def"
        definition.write_text("\n".join([f"LIBRARY {name}", "EXPORTS", *exports, ""]), "ascii")
        link = ["ld", "-m", "i386pep", "--shared", "--entry=0"]
        subprocess.run([*link, "-o", library, definition], check=True)
        definition.unlink()


def png_from_xwd(dump: bytes) -> bytes:
    """Xvfb keeps its screen as an X window dump: a header, a colour map, and rows of BGRX."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.unpack_from(">20I", dump)
    width, height, row_size = header[4], header[5], header[12]
    start, rows = header[0] + 12 * header[19], bytearray()
    for offset in range(start, start + height * row_size, row_size):
        pixels, row = dump[offset : offset + 4 * width], bytearray(1 + 3 * width)
        row[1::3], row[2::3], row[3::3] = pixels[2::4], pixels[1::4], pixels[0::4]
        rows += row
    size = b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0)
    chunks = size, b"IDAT" + zlib.compress(rows), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def _conda_create(prefix: Path, *wanted: str) -> None:
    shutil.rmtree(prefix, ignore_errors=True)
    source = ["--platform=win-64", "--override-channels", "--channel=conda-forge"]
    create = ["micromamba", "create", "--yes", "--quiet", f"--prefix={prefix}"]
    subprocess.run([*create, *source, *wanted], check=True)
