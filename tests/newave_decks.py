"""A small made-up NEWAVE deck, as a dictionary of files that a test can edit before writing it.

It runs from November 2030 to December 2031, with one year after. LAKE flows to WEIR, by way of
its fictitious twin and a plant that does not count. NEW is built during the study.
"""

import struct
import zipfile

import numpy as np

YEARS = (2030, 2031)
INDEX = (
    "dger sistema confhd modif conft term clast exph expt patamar - - - - - - - manutt - vazpast - "
    "- c_adic - gtminpat - - dsvagua penalid curva agrint adterm ghmin - cvar ree re"
)
SETTINGS = {
    "years": (4, 2),
    "month": (6, 11),
    "year": (7, 2030),
    "years after": (9, 1),
    "openings": (18, 4),
    "record from": (21, 2001),
    "storage by plant": (22, 1),
    "rate": (26, 10.0),
    "manutt": (33, 1),
    "vazpast": (34, 2),
    "losses": (37, 0),
    "blocks by year": (40, 1),
    "dsvagua": (41, 1),
    "curva": (43, 1),
    "agrint": (47, 1),
    "c_adic": (51, 1),
    "adterm": (55, 1),
    "ghmin": (57, 1),
    "cvar": (61, 1),
    "no minimum flows": (63, 0),
    "re": (64, 1),
    "seasonal ceilings": (79, 0),
    "turbine limits": (87, 1),
    "release limits": (88, 0),
    "SEMENTE FORWARD": (91, 0),
    "SEMENTE BACKWARD": (92, 7),
    "diversions": (101, 0),
}
"""Each one's line of dger.dat, and its value."""


def dger(**changes):
    lines = ["A made-up deck", *(f"{'setting':21}   0" for _ in range(103))]
    lines[2] = f"{'period':21}   1"
    lines[23] = f"{'by REE':21} 20.0   40.0"
    for name, (line, value) in SETTINGS.items():
        lines[line - 1] = f"{name:21}{changes.pop(name.replace(' ', '_'), value):4}"
    assert not changes
    return text(0, *lines)


def text(remarks, *lines):
    return "".join(f"{line}\n" for line in ["a remark"] * remarks + list(lines))


def by_month(start, values, form):
    return start + "".join(format(value, form) for value in np.broadcast_to(values, 12))


def yearly(*values):
    """Lines of sistema.dat or c_adic.dat. A third value is for POS."""
    years = (*YEARS, "POS")
    return [by_month(f"{y:<6}", v, "8.0f") for y, v in zip(years, values, strict=False)]


def factors(first, second):
    pairs = [(f"   {y}", first) if b else (" " * 7, second) for y in YEARS for b in (1, 0)]
    return [by_month(start, value, "7.4f") for start, value in pairs]


def hydro(code, name, gauge, below, region, full=0.0, status="EX", changed=1):
    return (
        f" {code:4} {name:12} {gauge:4}  {below:4} {region:4} {full:6.2f}   {status}   "
        f"{changed:4}     2001     2006"
    )


def record(volumes, levels, tailrace, loss, machines, specific, kind, teif=0.0, least=0, mm=0):
    """Of hidr.dat. `loss` is its value and type; `machines` their number, MW and m3/s."""
    data = bytearray(792)
    for form, offset, *values in (
        ("2f", 40, *volumes),
        ("2f", 64, *levels),
        ("2f", 84, -90.0, 1.0),  # the surface is the level less 90
        ("12i", 104, *[mm] * 12),
        ("2i", 152, 1, machines[0]),
        ("f", 176, machines[1]),
        ("i", 516, machines[2]),
        ("2f", 536, specific, loss[0]),
        ("f", 692, tailrace),
        ("i", 708, least),
        ("2fi", 724, teif, 0.0, loss[1]),
        ("fc", 787, volumes[1], kind.encode()),
    ):
        struct.pack_into(f"<{form}", data, offset, *values)
    return bytes(data)


def thermal(code, power, factor, teif, planned, first_year, later):
    start = f" {code:3} {'':12}  {power:5.0f} {factor:4.0f}  {teif:6.2f} {planned:6.2f}"
    return by_month(start, first_year, "7.2f") + f"{later:7.2f}"


def flows(gauges=320):
    """2001 to 2007. Gauge 1 has 100 m3/s, and 10 more each year; 2 has 20 more; 4 has 30."""
    values = np.zeros((7, 12, gauges), "<i4")
    values[..., 0] = 100 + 10 * np.arange(7)[:, None]
    values[..., 1], values[..., 3] = values[..., 0] + 20, 30
    return values.tobytes()


def deck():
    lake = record((100, 1100), (100, 0.02), 50, (2, 2), (2, 50, 100), 0.009, "M", 10, 15, 62)
    weir = record((5, 8), (50, 0), 10, (5, 1), (1, 76, 200), 0.01, "D", least=30)
    new = record((53.568, 153.568), (30, 0), 10, (0, 2), (2, 5, 25), 0.01, "M")
    names = [f"{'a file':28}: {role}.dat" for role in INDEX.split()]
    return {
        "caso.dat": "arquivos.dat\n",
        "arquivos.dat": text(0, *names),
        "dger.dat": dger(),
        "hidr.dat": lake + weir + weir + new + lake,
        "vazoes.dat": flows(),
        "confhd.dat": text(
            2,
            hydro(1, "LAKE", 1, 0, 1, full=50),
            hydro(2, "WEIR", 2, 0, 2),
            hydro(3, "GONE", 3, 2, 2, status="NC"),
            hydro(4, "NEW", 4, 0, 2, status="NE"),
            hydro(5, "FICT.LAKE", 1, 3, 2, full=50),
        ),
        "ree.dat": text(3, "   1 UPPER          1", "   2 LOWER          2", " 999"),
        "modif.dat": text(
            2,
            " USINA    1",
            " VMAXT    12 2030 80.0 '%'",
            " VMAXT     2 2031 100.0 '%'",
            " VMAXT    12 2031 700 'h'",
            " VAZMINT   6 2031 25",
            " USINA    2",
            " TURBMAXT  3 2031 150",
        ),
        "exph.dat": text(
            3,
            "   4 NEW          12/2030       2     50.0",
            f"{'':44}03/2031    5.0   1  1",
            f"{'':44}05/2031    5.0   2  1",
            "9999",
        ),
        "dsvagua.dat": text(
            2,
            *(
                by_month(f"{year}  {code:3}", flow, "7.2f") + "    1"
                for code, flow in ((1, -2.0), (1, -1.0), (3, -4.0), (5, -3.0))
                for year in YEARS
            ),
            "9999",
        ),
        "vazpast.dat": text(
            2,
            "MESPLAN =   11     ANOPLAN = 2030",
            *(
                by_month(f" {gauge:4}{'':13}", base + np.arange(1, 13), "10.2f")
                for gauge, base in ((1, 100), (2, 125), (4, 30))
            ),
        ),
        "sistema.dat": text(3, "   1")
        + text(
            3,
            "   1 NORTH       0 1000.00    0.00    0.00    0.00 1.000 0.000 0.000 0.000",
            "   2 SOUTH       0 2000.00    0.00    0.00    0.00 1.000 0.000 0.000 0.000",
            "  11 HUB         1",
            " 999",
        )
        + text(3, "   1  11", *yearly(70, 80), "", *yearly(0, 0))
        + text(0, "   2  11", *yearly(30, 30), "", *yearly(90, 90), " 999")
        + text(3, "   1", *yearly(50, 60, 65), "   2", *yearly(150, 160), " 999")
        + text(3, "   2    1  WIND", *yearly(10, 10), "   2    2  SUN", *yearly(6, 6), " 999"),
        "c_adic.dat": text(2, "   1  NORTH          MINE", *yearly(5, 5, 7), " 999"),
        "patamar.dat": text(2, "  2")
        + text(
            3,
            *(
                by_month(start, share, "8.4f")
                for year in YEARS
                for start, share in ((str(year), 0.25), ("    ", 0.75))
            ),
        )
        + text(4, "   1", *factors(1.3, 0.9), "   2", *factors(1.15, 0.95), "9999")
        + text(5, "   1  11", *factors(0.7, 1.1), "9999")
        + text(4, "   2   2", *factors(4.0, 0.0), "9999"),
        "agrint.dat": text(3, "   1   1  11  1.0000", "   1   2  11  0.5000", " 999")
        + text(3, "   1   1 2031  6 2031     40.     80.", " 999"),
        "re.dat": text(2, "  1     1   2", "  2     2", "999")
        + text(
            2, "  1 11 2030 12 2030 0          120.00", "  2  1 2031  1 2031 1      36.00", "999"
        ),
        "ghmin.dat": text(2, "  1   1 2031  0    10.0", "  1   3 2031  0     0.0", "999"),
        "conft.dat": text(
            2,
            "    1 COAL              1     EX      1",
            "    2 GAS               2     EE      2",
            "    3 OIL               2     NC      2",
        ),
        "term.dat": text(
            2, thermal(1, 100, 90, 10, 20, 12.0, 8.0), thermal(2, 500, 100, 0, 50, 99.0, 99.0)
        ),
        "clast.dat": text(
            2, f"    1{'':24}   50.00   55.00", f"    2{'':24}  200.00  210.00", " 9999"
        )
        + text(2, "    2    300.00  12 2030   1 2031"),
        "expt.dat": text(
            2,
            "   2 POTEF   200.00 11 2030",
            "   2 GTMIN    20.00  2 2031  3 2031",
            "   2 FCMAX    50.00 12 2031",
        ),
        "manutt.dat": text(2, f"{'':17}  1{'':17} 1 21112030  20     31.00"),
        "adterm.dat": text(2, "    2  GAS           1", f"{'':22}{40:12.2f}{20:12.2f}", " 9999"),
        "cvar.dat": text(2, "        20.0   30.0"),
        "curva.dat": text(1),
        "penalid.dat": text(2),
    }


def encoded(content, encoding="utf-8"):
    return content if isinstance(content, bytes) else content.encode(encoding)


def write(files, folder):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(encoded(content))
    return folder


def write_zip(files, path, top="", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(top + name, encoded(content))
    return path


def edited(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new, 1)}
