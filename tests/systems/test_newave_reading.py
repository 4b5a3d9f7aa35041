"""Finding a NEWAVE deck's files, and refusing a broken or hostile one."""

import contextlib
import random
import subprocess
import sys
import zipfile

import pytest
from newave_decks import deck, dger, edited, encoded, write, write_zip
from support import cli, slow

import hydroapp
from hydroapp.files.systems import reader_for
from hydroapp.files.systems.newave import folder

NEEDED = ("dger", "sistema", "confhd", "hidr", "vazoes", "conft", "term", "clast")


def refusal(path):
    with pytest.raises(hydroapp.InputError) as caught:
        hydroapp.load(path)
    return str(caught.value)


def test_a_deck_is_recognised_by_its_folder_its_zip_or_a_first_file(tmp_path):
    home = write(deck(), tmp_path / "deck")
    entries = [home / name for name in ("caso.dat", "arquivos.dat", "dger.dat")]
    for path in (home, *entries, write_zip(deck(), tmp_path / "deck.ZIP")):
        assert reader_for(path).title == "NEWAVE deck"
    (tmp_path / "broken.zip").write_bytes(b"PK\x05\x06")
    other = write_zip({"prices.csv": "1"}, tmp_path / "other.zip")
    for path in (tmp_path, home / "hidr.dat", other, tmp_path / "broken.zip"):
        assert reader_for(path) is None
    assert "nor a whole zip of a NEWAVE deck" in refusal(other)


def test_a_zip_from_windows_with_its_own_names_converts(tmp_path):
    files = edited(deck(), "confhd.dat", "WEIR ", "AÇUDE")
    files = edited(files, "arquivos.dat", "dger.dat", "geral.d30")
    files |= {"caso.dat": "lista.d30\n", "notes.txt": "x"}
    files["lista.d30"], files["geral.d30"] = files.pop("arquivos.dat"), files.pop("dger.dat")
    files = {
        name.upper(): encoded(c.replace("\n", "\r\n"), "latin-1") if isinstance(c, str) else c
        for name, c in files.items()
    }
    source = write_zip(files, tmp_path / "deck.zip", top="NW203011/")
    done = cli("convert", source, tmp_path / "deck.hydro")
    assert done.exit_code == 0 and "Files that were not read: NOTES.TXT." in done.output
    project = hydroapp.load(tmp_path / "deck.hydro")
    assert project.table("hydro")["name"].tolist() == ["LAKE", "AÇUDE", "NEW"]


@pytest.mark.slow
def test_optional_files_may_be_missing(tmp_path):
    files = {name: content for name, content in deck().items() if name[:-4] in NEEDED}
    project = hydroapp.load(write(files, tmp_path) / "dger.dat")
    for name in deck().keys() - files.keys() - {"caso.dat", "arquivos.dat", "penalid.dat"}:
        assert f"- {name} is " in project.description
    assert project.table("hydro")["kind"].tolist()[2] == "reservoir"
    assert hydroapp.check(project) == []


def test_an_empty_file_and_a_deck_one_folder_down_are_named(tmp_path):
    home = write(deck() | {"modif.dat": ""}, tmp_path / "NW203011")
    assert "- modif.dat is empty, so there are no changes" in hydroapp.load(home).description
    assert "'NW203011' in it is a NEWAVE deck" in refusal(tmp_path)


def test_a_deck_is_never_written_to(tmp_path):
    home, packed = write(deck(), tmp_path / "deck"), write_zip(deck(), tmp_path / "deck.zip")
    for target in (home, home / "hidr.dat", home / "new.dat", packed):
        assert "only reads" in cli("convert", "honduras", target, "--force").output
    assert {p.name: p.read_bytes() for p in home.iterdir()} == {
        name: encoded(content) for name, content in deck().items()
    }


def test_only_the_decks_own_folder_is_read(tmp_path):
    (tmp_path / "dger.dat").write_text(dger())
    files = edited(deck(), "arquivos.dat", "dger.dat", "../dger.dat")
    assert "only files in the deck's own folder" in refusal(write(files, tmp_path / "deck"))
    archive = write_zip(files | {"../up/dger.dat": dger()}, tmp_path / "deck.zip")
    assert "only files in the deck's own folder" in refusal(archive)


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    home = write(deck(), tmp_path / "deck")
    (home / "dger.dat").rename(tmp_path / "dger.dat")
    (home / "dger.dat").symlink_to(tmp_path / "dger.dat")
    assert "dger.dat: this file is missing" in refusal(home)


def test_limits_on_a_zip(tmp_path, monkeypatch):
    path = tmp_path / "deck.zip"
    two = {f"{top}/{name}": content for top in "ab" for name, content in deck().items()}
    assert "several decks, a and b" in refusal(write_zip(two, path))
    assert "unusual method" in refusal(write_zip(deck(), path, method=zipfile.ZIP_BZIP2))
    huge = deck() | {"dger.dat": " " * (folder.MOST_BYTES + 1)}
    assert "dger.dat: the file is larger than the limit" in refusal(write_zip(huge, path))
    long = deck() | {"dger.dat": "x\n" * (folder.MOST_LINES + 1)}
    assert "limit of 50,000 lines" in refusal(write_zip(long, path))
    write_zip(deck(), path, method=zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"A made-up", b"A made-UP"))
    assert "dger.dat: the file cannot be read" in refusal(path)
    monkeypatch.setattr(folder, "MOST_ENTRIES", 10)
    assert "limit of 10 files" in refusal(write_zip(deck(), path))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("dger.dat", "  11", "  13", "dger.dat, mes_inicio_estudo: 13 is not between 1 and 12"),
        ("dger.dat", "10.0", "ten%", "dger.dat, line 26, rate: 'ten%' is not a number"),
        ("patamar.dat", "1.3000", "1,3000", "line 16, columns 9 to 14: '1,3000' is not a number"),
        ("patamar.dat", "0.2500  0.2500\n", "0.2500  0.5000\n", "blocks of 12/2030 need lengths"),
        ("sistema.dat", "     150\n", "\n", "the demand of area 2 has no value for 12/2030"),
        slow("patamar.dat", "1.3000\n", "\n", "block 1 of area 1 has no value for 12/2030"),
        slow("patamar.dat", "2030  0.25", " JAN  0.25", "the layout by season cannot be read"),
        slow("c_adic.dat", " 999\n", "", "c_adic.dat, line 6: the section stops here"),
        ("confhd.dat", "    3 GONE", "\n    3 GONE", "line 5: a blank line cuts the file short"),
        ("confhd.dat", "   2     0", "   2     1", "the river runs in a loop: LAKE > WEIR > LAKE"),
        slow("confhd.dat", "   2     0", "   2    88", "line 4, codigo_usina_jusante: 88 is no"),
        slow("confhd.dat", "    2 WEIR", "    1 WEIR", "1 is already on line 3"),
        slow("confhd.dat", "NC", "XY", "line 5, usina_existente: 'XY' is not EX, EE, NE or NC"),
        slow("confhd.dat", "2001", "2010", "vazoes.dat: it covers 2001 to 2007"),
        ("modif.dat", "700 'h'", "700", "modif.dat, line 6 (VMAXT), unit: the unit should be"),
        slow("modif.dat", "TURBMAXT  3 2031 150", "CFUGA 3 2031 60", "WEIR's level, less its"),
        slow("expt.dat", " 3 2031", " 1 2031", "expt.dat, line 4, data_fim: the record ends"),
        slow("expt.dat", " 3 2031", "13 2031", "'13 2031' is not a date"),
        slow("conft.dat", "EX      1", "EX      9", "line 3, classe: 9 is no class of clast.dat"),
        slow("hidr.dat", b"M", b"", "hidr.dat: the file should hold up to 600 records"),
        slow("vazoes.dat", b"d", b"", "vazoes.dat: the file should hold 1 to 200 years"),
    ],
)
def test_a_fault_is_named_by_its_place(tmp_path, name, old, new, message):
    assert message in refusal(write(edited(deck(), name, old, new), tmp_path))


def test_a_file_that_stops_among_the_links_is_not_read_for_ever(tmp_path):
    files = deck()
    files["sistema.dat"] = files["sistema.dat"].split("   2  11")[0]
    assert "sistema.dat, line 20: the section stops here" in refusal(write(files, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("name", deck())
def test_a_damaged_file_converts_or_is_refused(tmp_path, name):
    draw = random.Random(name)
    for _ in range(4):
        content = bytearray(encoded(deck()[name]))
        at = draw.choice([n for n, byte in enumerate(content) if byte not in b" \0"])
        junk = draw.choice([b"", b"0", b"9", b"-", b"x", b" ", b"\n", b"nan", b"\xff\x7f", b"9e99"])
        content[at : draw.choice([at + len(junk), at + len(junk), at + 30, None])] = junk
        with contextlib.suppress(hydroapp.InputError):
            hydroapp.check(hydroapp.load(write(deck() | {name: bytes(content)}, tmp_path)))


@pytest.mark.slow
def test_inewave_is_loaded_only_to_read_a_deck(tmp_path):
    script = (
        "import sys, pathlib; from hydroapp.files.systems import reader_for; "
        "assert reader_for(pathlib.Path(sys.argv[1])) and 'inewave' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, write(deck(), tmp_path)], check=True)
