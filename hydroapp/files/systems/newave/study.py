"""The study that dger.dat describes, and the settings and files that have no place in it."""

from typing import Any

import numpy as np

from hydroapp.files.systems.jade.study import STUDY
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.reader import counted, listed
from hydroapp.studies.planning.options import FREE_CORES

_BY_DATE = 2
_MOST_FILES_NAMED = 60
_NOT_MODELLED = {
    "num_anos_pre_estudo": "the static years before the study",
    "racionamento_preventivo": "preventive rationing",
    "restricao_itaipu": "Itaipu's own limits (itaipu.dat)",
    "bid": "demand-side bidding (bid.dat)",
    "perdas_rede_transmissao": "transmission losses (loss.dat)",
    "el_nino": "El Niño (elnino.dat)",
    "enso": "the ENSO index (ensoaux.dat)",
    "sar": "the risk aversion surface (sar.dat)",
    "restricoes_emissao_gee": "limits on emissions (gee.dat)",
    "restricoes_fornecimento_gas": "limits on the supply of gas (clasgas.dat)",
    "considera_geracao_eolica": "uncertain wind farms, and all their output",
    "restricao_lpp_turbinamento_maximo_ree": "piecewise limits on the turbine flow of REEs",
    "restricao_lpp_defluencia_maxima_ree": "piecewise limits on the release of REEs",
    "restricao_lpp_turbinamento_maximo_uhe": "piecewise limits on the turbine flow of plants",
    "restricao_lpp_defluencia_maxima_uhe": "piecewise limits on the release of plants",
    "restricoes_eletricas_especiais": "special electrical limits",
    "fcf_pos_estudo": "cuts for the time after the study, so the water left is worth nothing",
    "estacoes_bombeamento": "pumping stations",
    "restricoes_rhq": "hydraulic limits on flows (RHQ)",
    "restricoes_rhv": "hydraulic limits on volumes (RHV)",
    "aberturas_variaveis": "openings that vary by month (abertura.dat)",
    "simulacao_final_com_data": "a final simulation from a later date",
}


def study_options(deck: Deck) -> dict[str, Any]:
    months, settings = deck.months, deck.settings
    rate, openings = settings.share("taxa_de_desconto"), settings.integer("num_aberturas", 1, 1000)
    options = {
        "kind": "least-cost",
        "start": months.times[0].date(),
        "step": "month",
        "stages": months.end - months.start,
        "extra_stages": 12 * months.years_after or None,
        "discount_rate": rate,
        "inflow_model": "par",
        "openings": openings,
        "seed": deck.flag("semente_backward"),
    }
    deck.account.read.insert(
        0,
        f"The study '{STUDY}': least cost over {counted(months.end - months.start, 'month')} from "
        f"{months.label(months.start)}, and {counted(months.years_after, 'year')} after them as "
        f"extra stages. The rate is {100 * rate:g} %, with {counted(openings, 'opening')} a month.",
    )
    deck.account.simplified.append(
        "Months have their calendar hours; NEWAVE's are all alike. Inflows come from HydroApp's "
        "PAR model of the plants' flows, so NEWAVE's highest order, yearly term and sampling are "
        "not used, and the seed gives other draws than NEWAVE's."
    )
    if months.years_after:
        deck.account.simplified.append(
            "After the study, POS lines hold where the deck has them. Thermal costs stay at the "
            "last December's. So do thermal limits, floors, ceilings and levels, unless "
            f"{settings.file} makes them seasonal. All else repeats the last year."
        )
    return options | _risk(deck) | FREE_CORES


def _risk(deck: Deck) -> dict[str, float]:
    if not deck.uses("cvar", "weights on CVaR"):
        return {}
    if deck.flag("cvar") == _BY_DATE:
        tail, weight = (_mean_share(deck, section) for section in (1, 2))
        deck.account.simplified.append(
            f"{deck.folder.name('cvar')} gives CVaR's tail and weight by month. The study has "
            "their means."
        )
    elif rows := deck.read("cvar", first=1)[0]:
        tail, weight = rows[0].share("field 1"), rows[0].share("field 2")
    else:
        raise deck.folder.fault("cvar", "line 3 should give alpha and lambda")
    if not tail or not weight:
        deck.account.read.append("Risk: CVaR has no tail or no weight, so the study is neutral.")
        return {}
    deck.account.read.append(
        f"Risk: a weight of {weight * 100:.4g} % on the worst {tail * 100:.4g} % of a month's "
        "outcomes."
    )
    return {"risk_weight": weight, "risk_tail": tail}


def _mean_share(deck: Deck, section: int) -> float:
    """Over the study. A month of 0 has the constant value."""
    sections = deck.read("cvar")
    if not all(sections):
        raise deck.folder.fault("cvar", "the tables of alpha and lambda by month are needed")
    shares = deck.months.table(sections[section], "CVaR", blank=0.0)[deck.months.planned] / 100
    if shares.max() > 1:
        raise sections[section][0].fault("the table has a share above 100 %")
    constant = sections[0][0].share(f"field {section}", blank=0.0)
    return round(float(np.where(shares, shares, constant).mean()), 6)


def account_for_the_rest(deck: Deck) -> None:
    """Call it last: the files that nothing has asked for by now are not read."""
    folder, left_out = deck.folder, deck.account.left_out
    if deck.lowered:
        deck.account.simplified.append(
            f"A minimum above that month's maximum is lowered to it: {listed(deck.lowered)}."
        )
    if deck.uses("curva", "least stored energies of the REEs"):
        left_out.append(
            f"{folder.mention('curva')}, the least stored energy of each REE (VminOp): HydroApp "
            "has no limit on a sum of storages. Reservoirs may be drawn lower than in NEWAVE."
        )
    if folder.has("penalid"):
        left_out.append(
            f"{folder.mention('penalid')}, the penalties by kind of limit and REE. Minimum flows, "
            "withdrawals, floors, ceilings and joint limits are all soft at the study's one "
            "penalty, which is above the deficit cost."
        )
    if folder.has("gtminpat") and folder.lines("gtminpat")[2:]:
        left_out.append(
            f"{folder.name('gtminpat')}: a thermal minimum is the same in every load block."
        )
    left_out += [
        f"{deck.settings.file} switches on {what}."
        for name, what in _NOT_MODELLED.items()
        if deck.flag(name)
    ]
    left_out.append(
        f"{deck.settings.file}: the settings of NEWAVE's own training, final simulation and "
        "reports, such as iterations, forward paths and cut selection. The study has HydroApp's."
    )
    if unread := folder.unread():
        more = len(unread) - _MOST_FILES_NAMED
        names = ", ".join(unread[:_MOST_FILES_NAMED]) + f" and {more:,} more" * (more > 0)
        left_out.append(f"Files that were not read: {names}.")
