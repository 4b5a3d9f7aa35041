"""Total natural flows become own inflows, against answers derived by hand."""

import numpy as np
import pytest
from support import cli, with_csv

import hydroapp

HEADER = "name,turbine_to,spill_to,draws_from,pump_from,kind,max_pump [m3/s]"
HEADER += ",productivity [kWh/m3],max_turbine [m3/s]"
CHAIN = ("A,B", "B,C", "C")
NAN = np.nan


def river(*rows, **tables):
    """Each row is the first cells of one in `hydro`."""
    lines = [r + "," * (6 - r.count(",")) + (",," if "reservoir" in r else ",1,9") for r in rows]
    empty = hydroapp.Project(name="River")
    return with_csv(empty, hydro="\n".join([HEADER, *lines]), **tables)


@pytest.fixture
def write(tmp_path):
    def write(first=1, unit="m3/s", **series):
        lines = [",".join(["time", *(f"{name} [{unit}]" for name in series)])]
        for day, values in enumerate(zip(*series.values(), strict=True), first):
            lines.append(",".join([f"2020-01-{day:02}", *map(str, values)]).replace("nan", ""))
        (path := tmp_path / "flows.csv").write_text("\n".join(lines))
        return path

    return write


def totals(project, path, **options):
    project, account = hydroapp.import_series(project, path, flows="total", **options)
    return project, "\n".join(account)


def assert_inflows(project, **expected):
    frame = project.table("inflows")
    found = {name.split(" [")[0]: frame[name].tolist() for name in frame if "[" in name}
    assert found == {name: pytest.approx(own, nan_ok=True) for name, own in expected.items()}


@pytest.mark.parametrize(
    ("rows", "given", "own"),
    [
        (CHAIN, {"A": 10, "B": 14, "C": 20}, [10, 4, 6]),
        (CHAIN, {"A": 10, "C": 20}, [10, 10]),  # B has no gauge
        (("A,C", "B,C", "C"), {"A": 10, "B": 4, "C": 20}, [10, 4, 6]),
        # The turbines divert to B, and the river runs to C; then both meet in D.
        (("A,B,C", "B,D", "C,D", "D"), {"A": 10, "B": 3, "C": 12, "D": 20}, [10, 3, 2, 5]),
        # The plant P has its lake's water, which counts once in C, though it comes two ways.
        (("L,,C,,,reservoir", "P,C,,L", "C"), {"L": 10, "P": 10, "C": 15}, [10, 0, 5]),
        (("L,,,,,reservoir", "P,C,,L", "C"), {"L": 10, "C": 15}, [10, 5]),
        # The lake spills into another river, X, so the totals below P have none of its water.
        (
            ("L,,X,,,reservoir", "P,C,,L", "C", "X"),
            {"L": 10, "P": 11, "C": 5, "X": 12},
            [10, 1, 4, 2],
        ),
        # What A pumps up from B is not natural flow.
        (("A,C,,,B,,5", "B", "C"), {"A": 10, "B": 4, "C": 20}, [10, 4, 10]),
    ],
)
def test_the_nearest_gauges_upstream_are_subtracted(write, rows, given, own):
    project, _ = totals(river(*rows), write(**{n: [flow, 2 * flow] for n, flow in given.items()}))
    assert_inflows(project, **{n: [flow, 2 * flow] for n, flow in zip(given, own, strict=True)})


def test_plants_above_with_no_series_are_named(write):
    project, account = totals(river(*CHAIN), write(C=[20, 30]))
    assert_inflows(project, C=[20, 30])
    assert "There is no series for B, A, so that water stays" in account


def test_a_waterway_is_the_river_only_where_there_is_no_other(write):
    rows = "L,,,,,reservoir", "A,C", "B", "C"
    project = river(*rows, waterways="name,from,to\nGate,L,A\nTransfer,A,B")
    project, account = totals(project, write(L=[5, 5], A=[7, 8], B=[3, 3], C=[9, 9]))
    assert_inflows(project, L=[5, 5], A=[2, 3], B=[3, 3], C=[2, 1])
    assert "the natural river is taken to run from A to C" in account


def test_factors_come_first_and_plants_may_share_a_gauge(write):
    path = write(g=[10, 20], h=[30, 30])
    project, account = totals(river(*CHAIN), path, maps=["g=A", "g=B", "h=C*0.9"])
    assert_inflows(project, A=[10, 20], B=[0, 0], C=[17, 7])
    assert "Warning" not in account
    beside = river("A,C", "B,C", "C")
    project, _ = totals(beside, path, maps=["g=A*0.25", "g=B*0.75", "h=C"])
    assert_inflows(project, A=[2.5, 5], B=[7.5, 15], C=[20, 10])
    assert "A and B each get all of one gauge" in totals(beside, path, maps=["g=A", "g=B"])[1]


def test_gaps_and_negative_inflows_are_named(write):
    path = write(A=[10, NAN, 12], B=[14, 15, 9], C=[20, 20, 20])
    project, account = totals(river(*CHAIN), path)
    assert_inflows(project, A=[10, NAN, 12], B=[4, NAN, -3], C=[6, 5, 11])
    assert "B: its total less A; negative in 1 of 2 values, down to -3 m3/s" in account
    assert "the inflow of B is blank" in account
    project, _ = totals(river(*CHAIN), path, gaps="interpolate")
    assert_inflows(project, A=[10, 11, 12], B=[4, 4, -3], C=[6, 5, 11])


def test_the_projects_own_inflows_upstream_count_in_any_unit(write):
    kept = "time,A [hm3],B [m3/s]\n2020-01-01,0.864,4\n2020-01-02,1.728,5"
    project = river(*CHAIN, inflows=kept)
    lower, account = totals(project, write(unit="l/s", C=[20_000, 30_000]))
    assert_inflows(lower, A=[0.864, 1.728], B=[4, 5], C=[6000, 5000])
    assert "C: its total less B, A" in account
    middle, account = totals(lower, write(B=[11, 22]))
    assert_inflows(middle, A=[0.864, 1.728], B=[1, 2], C=[6000, 5000])
    assert "the inflows of C are unchanged" in account
    later, account = totals(project, write(first=3, C=[20, 30]))
    assert later.table("inflows")["C [m3/s]"].tolist()[2:] == [20, 30]
    assert "no inflows of B, A for these times" in account


def test_appending_subtracts_once_and_remembers_the_answer(write):
    project, _ = totals(river(*CHAIN), write(A=[1, 2], B=[3, 5], C=[6, 9]))
    path = write(first=2, A=[4, 4, 4], B=[NAN, 9, 9], C=[12, 12, 13])
    project, account = hydroapp.import_series(project, path, append=True)
    # B keeps its 3 on the second day, so 4 + 3 come down to C.
    assert_inflows(project, A=[1, 4, 4, 4], B=[2, 3, 5, 5], C=[3, 5, 3, 4])
    assert not any("import again" in line for line in account)


def test_each_scenario_is_subtracted_from_its_own(write):
    project, _ = hydroapp.import_series(river(*CHAIN), write(m1=[1, 2], m2=[3, 4]), ensemble="A")
    shared, _ = totals(project, write(B=[10, 10]))
    assert_inflows(shared, A=[1, 2, 3, 4], B=[9, 8, 7, 6])
    paired, _ = totals(project, write(m1=[5, 5], m2=[9, 9]), ensemble="B")
    assert_inflows(paired, A=[1, 2, 3, 4], B=[4, 3, 6, 5])


def test_with_no_answer_own_inflows_are_assumed_and_doubted(write):
    def said(rows, **series):
        project, account = hydroapp.import_series(river(*rows), write(**series))
        assert_inflows(project, **series)
        return account[-1]

    assert said(CHAIN, A=[5, 6], B=[7, 9]).startswith("Warning: the series were taken as each")
    assert said(CHAIN, A=[5, 6], B=[7, 2]).endswith('import again with flows="total".')
    assert said(("A", "B"), A=[5, 6], B=[7, 9]) == "B into inflows, B"


def test_newaves_file_holds_totals_unless_told_otherwise(tmp_path):
    flows = np.zeros((12, 320), "<i4")
    flows[:, :2] = 100, 130
    flows.tofile(path := tmp_path / "vazoes.dat")
    hydroapp.save(river(*CHAIN), plan := tmp_path / "plan.hydro")
    assert "--flows own" in cli("import", plan, path, "--map", "1=A", "--map", "2=B").output
    assert_inflows(hydroapp.load(plan), A=[100] * 12, B=[30] * 12)
    for flags in (["--flows", "own"], []):
        assert "--flows" not in cli("import", plan, path, *flags).output
        assert_inflows(hydroapp.load(plan), A=[100] * 12, B=[130] * 12)


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (("A,B", "B,A"), {"flows": "total"}, "in a loop"),
        (CHAIN, {"flows": "sum"}, "'own' or 'total'"),
        (CHAIN, {"gap": "leave"}, "no option 'gap'"),
        (CHAIN, {"dates": "soon"}, "dates cannot be"),
        (CHAIN, {"into": "inflow"}, "no table of series"),
    ],
)
def test_what_cannot_be_done_is_refused(write, rows, options, reason):
    with pytest.raises(hydroapp.InputError, match=reason):
        hydroapp.import_series(river(*rows), write(A=[1, 2], B=[3, 4]), **options)
