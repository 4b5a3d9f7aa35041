"""Brazil from a NEWAVE deck, against the pmo.dat and the listings of NEWAVE's own short run.

That run has prices of zero, so it tests the reading of the deck and not a policy. Ours is as short.
"""

import re
import time
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from common import OUTSIDE, need_outside
from inewave.newave.pmo import Pmo

import hydroapp

DECK = OUTSIDE / "newave-2023-10"
SHORT_RUN: dict[str, Any] = {
    "iterations": 1,
    "simulations": 4,
    "extra_stages": 0,
    "table_effort": 0,
    "par_memory": "own",
}
"""The default inflow model has deeper droughts, in which an untrained policy burns fuel."""
_FILLINGS = {"altura_minima": 0.0, "altura_65": 0.65, "altura_maxima": 1.0}


@cache
def _report() -> Any:
    return Pmo.read(str(DECK / "results" / "pmo.dat"))


def productivities(project: hydroapp.Project) -> pd.DataFrame:
    """MW/(m3/s), by plant and filling. NEWAVE's have a range where levels change by month."""
    listed = dict(list(_report().produtibilidades_equivalentes.groupby("nome_usina")))
    curves = dict(list(project.table("head_curves").groupby("plant")))
    rated = project.table("stations").set_index("plant")["rated_head [m]"]
    rows = []
    for name, plant in project.table("hydro").set_index("name").iterrows():
        if np.isnan(productivity := plant["productivity [MW/(m3/s)]"]):
            continue
        lowest, highest = plant["min_storage [hm3]"], plant["max_storage [hm3]"]
        fillings = _FILLINGS if highest > lowest else {"equivalente_volmin_volmax": np.nan}
        for column, filling in fillings.items():
            share = 1.0
            if name in curves:
                points = curves[name]["storage [hm3]"], curves[name]["head [m]"]
                share = np.interp(lowest + filling * (highest - lowest), *points) / rated[name]
            theirs = listed[name][f"produtibilidade_{column}"]
            rows.append((name, filling, productivity * share, theirs.min(), theirs.max()))
    return pd.DataFrame(rows, columns=["plant", "filling", "ours", "lowest", "highest"])


def monthly_productivities(project: hydroapp.Project) -> pd.DataFrame:
    """MW/(m3/s), by month of the study and filling, for the plants whose levels change."""
    series, steady = project.table("productivity"), productivities(project)
    series.index = pd.to_datetime(series.pop("time")).dt.tz_localize(None)
    months = series.index[: project.studies["imported"]["stages"]]
    numbers = _report().configuracoes_qualquer_modificacao.set_index("data")["valor"][months]
    listed = _report().produtibilidades_equivalentes.set_index(["nome_usina", "configuracao"])
    usual, parts = project.table("hydro").set_index("name")["productivity [MW/(m3/s)]"], []
    columns = {filling: column for column, filling in _FILLINGS.items()}
    for row in steady.itertuples():
        if (header := f"{row.plant} [MW/(m3/s)]") in series:
            column = f"produtibilidade_{columns.get(row.filling, 'equivalente_volmin_volmax')}"
            values = {
                "month": months,
                "ours": series.loc[months, header].to_numpy() * row.ours / usual[row.plant],
                "theirs": listed.loc[row.plant].loc[numbers, column].to_numpy(),
            }
            parts.append(pd.DataFrame({"plant": row.plant, "filling": row.filling, **values}))
    return pd.concat(parts, ignore_index=True)


def thermal_limits(project: hydroapp.Project) -> pd.DataFrame:
    """MW, by limit, plant and month of the study."""
    plants, parts = project.table("thermal").set_index("name"), []
    start = pd.Timestamp(project.studies["imported"]["start"])
    for column, listed in (
        ("capacity", _report().geracao_maxima_usinas_termicas),
        ("min_output", _report().geracao_minima_usinas_termicas),
    ):
        series = project.table(f"thermal_{column}")
        series.index = pd.to_datetime(series["time"]).dt.tz_localize(None)
        for name, own in listed[listed["data"] >= start].groupby("nome_usina"):
            ours = plants.loc[name, f"{column} [MW]"]
            if f"{name} [MW]" in series:
                ours = series.loc[own["data"], f"{name} [MW]"].to_numpy()
            values = {"month": own["data"], "ours": ours, "theirs": own["valor_MWmed"]}
            parts.append(pd.DataFrame({"limit": column, "plant": name, **values}))
    return pd.concat(parts, ignore_index=True)


def yearly_output(result: hydroapp.Result) -> pd.DataFrame:
    """MW, by source and year: the mean of the months, as NEWAVE takes it."""
    supply, parts = result.tables["supply"], []
    for source, file in (("Hydro", "ghtotsin.out"), ("Thermal", "gttotsin.out")):
        own = supply[supply["source"] == source]
        months = pd.to_datetime(own["time"]).dt
        ours = (own["energy_mwh"] / (24 * months.days_in_month)).groupby(months.year).mean()
        listing = (DECK / "results" / file).read_text(encoding="latin-1")
        theirs = [float(line.split()[-1]) for line in re.findall(r"(?m)^ MEDIA .*", listing)]
        values = {"year": ours.index, "ours": ours.to_numpy(), "theirs": theirs}
        parts.append(pd.DataFrame({"source": source, **values}))
    return pd.concat(parts, ignore_index=True)


def _print_productivities(table: pd.DataFrame) -> None:
    is_steady = table["lowest"] == table["highest"]
    steady = table[is_steady]
    print(
        f"Productivity: {len(steady)} figures of {steady['plant'].nunique()} plants, at most "
        f"{(steady['ours'] - steady['lowest']).abs().max():.5f} MW/(m3/s) and "
        f"{(steady['ours'] / steady['lowest'] - 1).abs().max():.3%} from pmo.dat"
    )


def _print_months(table: pd.DataFrame) -> None:
    for (plant, filling), own in table.groupby(["plant", "filling"], dropna=False):
        print(
            f"  {plant}{f', {filling:.0%} full' * bool(filling >= 0)}: {len(own)} months, at most "
            f"{(own['ours'] - own['theirs']).abs().max():.5f} MW/(m3/s) and "
            f"{(own['ours'] / own['theirs'] - 1).abs().max():.3%} from pmo.dat"
        )


if __name__ == "__main__":
    need_outside()
    started = time.perf_counter()
    brazil = hydroapp.load(DECK)
    print(f"Read in {time.perf_counter() - started:.1f} s")
    _print_productivities(productivities(brazil))
    _print_months(monthly_productivities(brazil))
    limits = thermal_limits(brazil)
    print(
        f"Thermal limits: {len(limits):,} figures of {limits['plant'].nunique()} plants, at most "
        f"{(limits['ours'] - limits['theirs']).abs().max():.3f} MW from pmo.dat"
    )
    for each in yearly_output(hydroapp.run(brazil, "imported", **SHORT_RUN)).itertuples():
        print(
            f"{each.source} {each.year}: {each.ours:,.1f} MW against {each.theirs:,.1f}, off by "
            f"{each.ours / each.theirs - 1:+.3%}"
        )
