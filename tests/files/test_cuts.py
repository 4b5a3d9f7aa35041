"""Cuts from a file value the water that is left at the end."""

import pandas as pd
import pytest
from support import cli, example

import hydroapp

LAKE = "El Cajón"


@pytest.fixture(scope="module")
def honduras():
    return example("honduras")


def _read(project, tmp_path, text, **choices):
    (path := tmp_path / "ours.csv").write_text(text.replace("LAKE", LAKE), encoding="utf-8")
    return hydroapp.import_cuts(project, path, **choices)


def _worth(project, storage):
    """The lowest cut, with the same storage in every reservoir."""
    frame = project.table("end_cuts").rename(columns=lambda name: name.split(" [")[0])
    slopes = frame["slope"] * (storage - frame.get("storage", pd.Series(0, frame.index)).fillna(0))
    return (slopes + frame["value"].fillna(0)).groupby(frame["cut"]).sum().min()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("cut,plant,slope [USD/hm3],storage [hm3],value [USD]\na,LAKE,30,0,0\nb,LAKE,10,100,3000", "2 cuts"),
        ("value [USD],LAKE [USD/hm3]\n0,30\n2000,10\n2000,10", "on profit, since their slopes are mostly positive"),
        ("Cut;Intercept [$];el cajon [USD/m3]\nfirst;0;-0,00003\nsecond;-2000;-0,00001", "on cost, since their slopes are mostly negative"),
    ],
)  # fmt: skip
def test_the_forms_of_one_function(honduras, tmp_path, text, said):
    project, notes = _read(honduras, tmp_path, text)
    assert [_worth(project, hm3) for hm3 in (50, 100, 300)] == pytest.approx([1500, 3000, 5000])
    assert said in " ".join(notes) and "give no value to the water in" in notes[-1]
    assert set(project.table("end_cuts")["plant"]) == {LAKE}


def test_the_sense_can_be_given(honduras, tmp_path):
    project, _ = _read(honduras, tmp_path, "value [USD],LAKE [USD/hm3]\n5,2", sense="cost")
    assert _worth(project, 10) == -25


_STAGES = "stage,markov_state,intercept [USD],storage:LAKE [USD/hm3]\n1,1,0,9\n2,1,0,8\n2,2,0,7"
_LAGGED = "stage,intercept [USD],storage:LAKE [USD/hm3],inflow-1:LAKE [USD/hm3]\n2,1000,-5,-2"


def test_a_stage_and_a_markov_state_are_chosen(honduras, tmp_path):
    assert _worth(_read(honduras, tmp_path, _STAGES, stage=1)[0], 1) == 9
    assert _worth(_read(honduras, tmp_path, _STAGES, stage=2, markov_state=2)[0], 1) == 7


def test_inflow_terms_are_held_where_the_run_left_them(honduras, tmp_path):
    (tmp_path / "states.csv").write_text(f"stage,inflow-1:{LAKE} [hm3]\n1,10\n2,40\n", "utf-8")
    project, notes = _read(honduras, tmp_path, _LAGGED)
    assert _worth(project, 100) == -(1000 - 5 * 100 - 2 * 40)
    assert "past inflows" in notes[1]


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        (_STAGES, {}, "cuts for stage 1 to 2, so choose the stage"),
        (_STAGES, {"stage": 3}, "no cuts for stage 3; there are for stage 1 to 2"),
        (_STAGES, {"stage": 2}, "choose the Markov state"),
        (_STAGES, {"run": 1}, "only a .hydro file holds runs"),
        (_LAGGED, {}, "option water_values"),
        ("value [USD],El Cajun [USD/hm3]\n0,1", {}, "no reservoir 'El Cajun'; did you mean 'El Cajón'"),
        ("value [USD],LAKE\n0,1", {}, "El Cajón: the header has no unit"),
        ("value [EUR],LAKE [EUR/hm3]\n0,1", {}, "unknown unit 'EUR/hm3'; this project takes [USD/hm3]"),
        ("value [USD],LAKE [USD/hm3]\n0,1\n,2", {}, "line 3, value: a number is needed"),
        ("value [USD],LAKE [USD/hm3]\n0,1\n5,much", {}, "line 3, El Cajón: 'much' is not a number"),
        ("value [USD],LAKE [USD/hm3]\n7,0", {}, "say whether the cuts are on cost or on profit"),
        ("value [USD],LAKE [USD/hm3]\n0,1", {"stage": 2}, "no column stage"),
        ("value [USD],LAKE [USD/hm3]", {}, "no cuts below the header"),
        ("time,LAKE [m3/s]\n2030-01-01,1", {}, "this is no table of cuts"),
        ("cut,plant,slope [USD/hm3]\na,LAKE,1\nb,LAKE,", {}, "slope: a value is needed"),
    ],
)  # fmt: skip
def test_what_cannot_be_used_is_explained(honduras, tmp_path, text, choices, message):
    with pytest.raises(hydroapp.InputError) as caught:
        _read(honduras, tmp_path, text, **choices)
    assert str(caught.value).startswith("ours.csv") and message in str(caught.value)


@pytest.mark.parametrize("export", ["long.hydro", "tables.xlsx", "tables"])
def test_half_a_horizon_with_the_cuts_of_the_whole_costs_the_same(honduras, tmp_path, export):
    honduras = honduras.with_study("least-cost", scenario="Low")
    hydroapp.save(honduras, long := tmp_path / "long.hydro")
    hydroapp.save(honduras.with_study("least-cost", stages=12), short := tmp_path / "short")
    out = ["--save"] if export == long.name else ["--out", tmp_path / export]
    assert cli("run", long, "least-cost", *out).exit_code == 0
    done = cli("cuts", short, tmp_path / export, "--stage", 12)
    assert "after stage 12" in done.output and "signs are turned" in done.output
    whole = hydroapp.run(honduras, "least-cost").figures["objective"]
    project = hydroapp.load(short)
    assert hydroapp.run(project, "least-cost").figures["objective"] == pytest.approx(
        whole, rel=1e-5
    )
    assert _worth(project, 2000) > _worth(project, 1700) + 1e6


def test_a_run_of_a_par_model_is_chosen_among_several(honduras, tmp_path):
    hydroapp.save(honduras, path := tmp_path / "runs.hydro")
    with pytest.raises(hydroapp.InputError, match="no saved run has cuts"):
        hydroapp.import_cuts(honduras, path)
    small = "stages=3 iterations=2 simulations=4 inflow_model=par par_order=1 openings=3"
    cli("run", path, "least-cost", "--save", "--set", "stages=3")
    changes = [word for change in small.split() for word in ("--set", change)]
    cli("run", path, "stochastic", "--save", *changes, "--out", tmp_path / "par.xlsx")
    with pytest.raises(hydroapp.InputError, match=r"choose the run: 1 \(.*\), 2 \("):
        hydroapp.import_cuts(honduras, path, stage=1)
    saved, notes = hydroapp.import_cuts(honduras, path, run=2, stage=1)
    assert "past inflows" in notes[1] and "on profit, by the kind of its study" in notes[2]
    exported, _ = hydroapp.import_cuts(honduras, tmp_path / "par.xlsx", stage=1)
    assert _worth(exported, 50) == pytest.approx(_worth(saved, 50))


def test_the_cuts_of_a_run_with_a_battery_give_a_shorter_study_its_end(tmp_path):
    path, project = tmp_path / "long.hydro", example("highlands")
    assert cli("convert", "highlands", path).exit_code == 0
    assert cli("run", path, "dry-year", "--save").exit_code == 0
    project, notes = hydroapp.import_cuts(project, path, stage=3)
    assert "batteries" in notes[1]
    whole = hydroapp.run(example("highlands"), "dry-year").figures["objective"]
    short = hydroapp.run(project, "dry-year", stages=3).figures["objective"]
    assert short == pytest.approx(whole, rel=1e-4)
