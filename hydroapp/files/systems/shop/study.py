"""The day-ahead study that a case describes."""

from typing import Any

import numpy as np
import pandas as pd

from hydroapp.files.systems.reader import counted, listed
from hydroapp.files.systems.shop.case import CURRENCY, ShopCase
from hydroapp.files.systems.shop.clock import TIMEZONE

STUDY = "imported"


def convert_study(case: ShopCase) -> None:
    clock, account = case.clock, case.account
    local = clock.times.tz_localize(None)
    options: dict[str, Any] = {"kind": "day-ahead", "start": local[0].to_pydatetime()}
    options |= {"step": clock.step, "stages": clock.stages}
    prices, inflows = (case.scenario_count(f"{name}_forecast") for name in ("price", "inflow"))
    if min(prices, inflows) > 1:
        options["paired"] = True
    days = local[:-1].normalize()
    day = usual = days.unique()[:2][-1]
    if local[0] == days[0] and local[-1] < usual + pd.Timedelta(days=1):
        day = days[0]  # the only whole one
    for market in (each for each in case.all("market") if each.label):
        if len(flagged := np.flatnonzero(market.series("bid_flag") > 0)):
            day = days[flagged[0]]
    if day != usual:
        options["bid_day"] = day.date()
    case.project = case.project.with_study(STUDY, **options)

    account.read.insert(
        0,
        f"The study '{STUDY}': bids for {day:%Y-%m-%d}, planned from {local[0]:%Y-%m-%d %H:%M} to "
        f"{local[-1]:%Y-%m-%d %H:%M} in {TIMEZONE} time, on {counted(prices, 'price scenario')} "
        f"and {counted(inflows, 'inflow scenario')}.",
    )
    account.simplified.insert(0, f"A case names no currency; its money is taken to be {CURRENCY}.")
    if not clock.has_zone:
        zone = f"{TIMEZONE} time, as it is at the start"
        if clock.is_utc:
            zone = "UTC, in which the case begins or ends at the exchange's midnight"
        account.simplified.insert(0, f"A case's times have no zone; they are taken as {zone}.")
    if set(clock.resolutions) != {clock.minutes}:
        account.simplified.append(
            f"The case has steps of {listed(f'{m:g}' for m in clock.resolutions)} minutes. The "
            f"study has {clock.minutes} until the bid day ends, and then its own later_hours."
        )
