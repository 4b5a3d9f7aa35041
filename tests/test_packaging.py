"""The installers' parts, without building the bundle; and what would break only on Windows."""

import ast
import os
import plistlib
import re
import runpy
import shutil
import struct
import subprocess
import sys
import tarfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from PySide6.QtGui import QImage
from support import ROOT

import hydroapp
from hydroapp.studies.catalogue import KINDS, prepare

smoke = runpy.run_path(str(ROOT / "packaging" / "smoke.py"))


@pytest.fixture
def bundle(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return import_module("bundle")


@pytest.fixture
def app(tmp_path):
    """In the place of a frozen one."""
    (tmp_path / "app/licences").mkdir(parents=True)
    shutil.copy(ROOT / "packaging/licences/README.txt", tmp_path / "app/licences")
    (tmp_path / "app/hydroapp").touch(0o755)
    return tmp_path / "app"


def test_the_smoke_test_has_a_valid_study_of_every_kind():
    plan = smoke["plan"]()
    assert plan.keys() == KINDS.keys()
    projects = {example: hydroapp.load(example) for example in {e for e, _, _ in plan.values()}}
    for kind, (example, study, changes) in plan.items():
        assert prepare(projects[example].with_study(study, **changes), study)[0].kind == kind
        parallel = smoke["BACKTEST"][2] if kind == "day-ahead" else changes
        assert ("workers" in parallel) == ("workers" in KINDS[kind].options.model_fields)
    example, study, changes = smoke["BACKTEST"]
    assert prepare(projects[example].with_study(study, **changes), study)[0].kind == "day-ahead"


def test_the_smoke_test_fails_if_a_kind_has_no_study(monkeypatch):
    monkeypatch.delitem(smoke["STUDIES"], "price-maker")
    with pytest.raises(smoke["Failure"], match="no study for price-maker"):
        smoke["plan"]()


def test_nothing_in_use_is_left_out_of_the_bundle(bundle, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    assert "pyomo.contrib.fbbt.fbbt" in import_module("contents").hidden_imports()


def test_each_system_keeps_its_plug_ins(bundle):
    is_wanted = import_module("contents").is_wanted
    assert is_wanted(r"PySide6\plugins\platforms\qwindows.dll")
    assert is_wanted(r"PySide6\plugins\iconengines\qsvgicon.dll")
    assert is_wanted("PySide6/Qt/plugins/platforms/libqcocoa.dylib")
    assert not is_wanted("PySide6/Qt/plugins/platforms/libqvnc.so")


def test_the_windows_icon_has_every_size(bundle, tmp_path, qapp):
    bundle.icons.write(tmp_path)
    data = (tmp_path / "hydroapp.ico").read_bytes()
    entries = struct.iter_unpack("<8x2I", data[6 : 6 + 16 * data[4]])
    pictures = [QImage.fromData(data[start : start + size]) for size, start in entries]
    assert [picture.width() for picture in pictures] == [16, 24, 32, 48, 64, 256]
    assert pictures[-1].pixelColor(128, 20).name() == "#0b6bab"


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg")
def test_the_deb_has_the_menu_entry_and_the_file_type(bundle, app, tmp_path):
    bundle.write_deb(app, tmp_path)
    listed = subprocess.check_output(["dpkg-deb", "--contents", *tmp_path.glob("*.deb")]).decode()
    for name in ("bin/hydroapp -> /opt/hydroapp/hydroapp", "hydroapp.desktop", "hydroapp.xml"):
        assert name in listed


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux desktops")
def test_the_archive_adds_itself_to_the_menu_and_leaves_again(bundle, app, tmp_path):
    bundle.write_archive(app, tmp_path)
    place, data = tmp_path / "my $apps", tmp_path / "data"
    with tarfile.open(next(tmp_path.glob("*.tar.xz"))) as archive:
        archive.extractall(place, filter="data")
    script, environment = (
        place / "hydroapp/add-to-menu.sh",
        os.environ | {"XDG_DATA_HOME": str(data)},
    )
    subprocess.run([script], env=environment, check=True)
    entry = (data / "applications/hydroapp.desktop").read_text("utf-8")
    assert f'Exec="{tmp_path}/my \\\\$apps/hydroapp/hydroapp" %f\n' in entry
    assert '"*.hydro"' in (data / "mime/packages/hydroapp.xml").read_text("utf-8")
    subprocess.run([script, "--remove"], env=environment, check=True)
    assert list(data.rglob("*hydroapp*")) == []


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc")
def test_the_deb_asks_for_the_glibc_that_its_libraries_need(bundle, app, tmp_path):
    assert bundle.needed_glibc(app) == "2.34"
    (tmp_path / "new.c").write_text("void f(void) {}", "ascii")
    (tmp_path / "new.map").write_text("GLIBC_2.100 { f; };", "ascii")
    (tmp_path / "user.c").write_text("void f(void); void g(void) { f(); }", "ascii")
    for words in (
        "new.c -Wl,--version-script=new.map -o new.so",
        "user.c new.so -o app/libuser.so.1",
    ):
        subprocess.run(["gcc", "-shared", "-fPIC", *words.split()], cwd=tmp_path, check=True)
    assert bundle.needed_glibc(app) == "2.100"


def test_the_uninstaller_lists_files_before_their_folders(bundle, app):
    for name in ("_internal/python311.dll", "licences/numpy/LICENSE"):
        (app / name).parent.mkdir()
        (app / name).touch()
    listed = bundle.windows_installer.removal_list(app)
    nested = ["licences\\numpy\\LICENSE", "licences\\numpy\\", "licences\\"]
    assert [line for line in listed if line in nested] == nested
    assert set(listed) == {*nested, "licences\\README.txt", "hydroapp", "uninstall-hydroapp.exe"}


def test_the_installer_removes_no_whole_folder_but_its_libraries():
    script = (ROOT / "packaging/hydroapp.nsi").read_text("ascii")
    assert re.findall(r"(?i)RMDir /r (.*)", script) == [r'"${FOLDER}\_internal"']
    assert not re.search(r"Delete .*[*?]", script)


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_windows_installer_compiles_and_asks_for_no_administrator(bundle, app, tmp_path, qapp):
    bundle.icons.write(tmp_path)
    setup = bundle.windows_installer.write(app, tmp_path / "hydroapp.ico", "1.2rc1", tmp_path)
    assert setup.name == "hydroapp-1.2rc1-setup.exe"
    assert b'level="asInvoker"' in setup.read_bytes()


def test_the_macos_app_owns_the_file_type(bundle):
    info = plistlib.loads(plistlib.dumps(import_module("macos").INFO_PLIST))
    (opened,), (declared,) = info["CFBundleDocumentTypes"], info["UTExportedTypeDeclarations"]
    assert opened["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == ["hydro"]
    manual = (ROOT / "docs/installing.md").read_text("utf-8")
    assert f"macOS {info['LSMinimumSystemVersion']}" in manual


def test_the_virtual_screen_is_saved_in_its_own_colours(bundle):
    header = [0] * 25
    header[0], header[4], header[5], header[12], header[19] = 100, 2, 1, 8, 1
    dump = struct.pack(">25I", *header) + bytes(12) + bytes.fromhex("ab6b0b00 0000ff00")
    picture = QImage.fromData(import_module("wine").png_from_xwd(dump))
    assert [picture.pixelColor(x, 0).name() for x in (0, 1)] == ["#0b6bab", "#ff0000"]


def test_no_text_file_is_left_to_the_default_encoding():
    def is_careless(call):
        name = getattr(call.func, "attr", None)
        given = {keyword.arg for keyword in call.keywords}
        modes = [arg.value for arg in call.args[:1] if isinstance(arg, ast.Constant)]
        is_text = name == "open" and (
            not call.args or any(m in ("r", "w", "a", "x") for m in modes)
        )
        is_text |= (name, len(call.args)) in (("read_text", 0), ("write_text", 1))
        return is_text and "encoding" not in given

    assert is_careless(ast.parse("path.write_text(text)").body[0].value)
    careless = [
        f"{path.name}:{node.lineno}"
        for path in (*ROOT.glob("hydroapp/**/*.py"), *ROOT.glob("packaging/*.py"))
        if any(word in path.read_bytes() for word in (b"_text(", b".open("))
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and is_careless(node)
    ]
    assert careless == []


def test_saving_waits_for_a_virus_scanner(tmp_path, monkeypatch):
    swap, refusals = Path.replace, [PermissionError(13, "in use")] * 2

    def scanned(draft, path):
        if refusals:
            raise refusals.pop()
        return swap(draft, path)

    monkeypatch.setattr(Path, "replace", scanned)
    hydroapp.save(project := hydroapp.load("two-periods"), tmp_path / "plan.hydro")
    assert not refusals and hydroapp.load(tmp_path / "plan.hydro") == project


def test_a_table_open_in_excel_leaves_the_whole_folder_as_it_was(tmp_path, monkeypatch):
    hydroapp.save(project := hydroapp.load("two-periods"), tmp_path)
    before, opener = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.open

    def locked(path, mode="r", *more, **named):
        if path.name == "thermal.csv" and mode != "rb":
            raise PermissionError(13, "in use")
        return opener(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(hydroapp.InputError, match=r"thermal\.csv cannot be written: in use"):
        hydroapp.save(replace(project, name="Other", currency="EUR"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
