"""What was found and how far it can be trusted, in plain sentences."""

from collections.abc import Iterator

from hydroapp.base.units import MONEY
from hydroapp.studies.commitment_game.data import CommitmentData
from hydroapp.studies.commitment_game.regrets import RegretTable
from hydroapp.studies.findings import format_quantity

_CUT_SHORT = {
    "combination-limit": "The search reached its limit on combinations",
    "time-limit": "The run reached its time limit",
    "stopped": "The run was stopped",
}
_MOST_NAMED = 4


def sentence(
    data: CommitmentData, regret_table: RegretTable, status: str, row: int, currency: str
) -> str:
    """`row` is the combination that is reported."""
    found, chosen = len(regret_table.equilibria), f"combination {regret_table.chosen + 1}"
    gains = regret_table.gains[regret_table.chosen]
    if found == 1:
        text = f"one is an equilibrium: in {chosen}, no firm gains by changing its schedules."
    elif found and regret_table.is_unanimous:
        text = f"{found:,} are equilibria. No firm prefers another to {chosen}."
    elif found:
        text = (
            f"{found:,} are equilibria, and the firms disagree on which is best. Together they "
            f"earn most in {chosen}."
        )
    elif len(regret_table.unproven):
        text = (
            f"none is proven to be an equilibrium. In {chosen}, no firm gains by changing one "
            "plant's schedule, but changes of several at once were not all tried."
        )
    elif regret_table.singly_tried[regret_table.chosen]:
        gain = format_quantity(gains.max(), MONEY, currency)
        gain = gain if regret_table.all_tried[regret_table.chosen] else f"at least {gain}"
        text = (
            f"none is an equilibrium. The nearest is {chosen}, where "
            f"{data.players[gains.argmax()].name} gains {gain} by changing its schedules."
        )
    else:
        text = f"none could be tested as an equilibrium. Best responses had reached {chosen}."
    if row != regret_table.chosen:
        text += f" The results below are for combination {row + 1}, as asked."
    solved, total = len(regret_table), regret_table.choices.total
    if total == 1:
        return "No firm has a choice of schedules, so this is the equilibrium in quantities alone."
    if regret_table.is_complete:
        return f"Of all {solved:,} combinations of schedules, {text}"
    how = _CUT_SHORT.get(status, "The search by best responses ended")
    return (
        f"{how} after {solved:,} of {_count(total)} combinations, so the list of equilibria may "
        f"be incomplete. Of those solved, {text}"
    )


def switch_notes(data: CommitmentData) -> Iterator[str]:
    """Which plants have allowed schedules that are not in the game."""
    by_limit: dict[int, list[str]] = {}
    for unit in data.units:
        if unit.max_switches is not None:
            by_limit.setdefault(unit.max_switches, []).append(unit.name)
    for limit, names in sorted(by_limit.items()):
        more = len(names) - _MOST_NAMED
        named = ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
        times = {1: "once", 2: "twice"}.get(limit, f"{limit} times")
        yield f"Schedules that start or stop more than {times} are left out for {named}."


def _count(number: int) -> str:
    """It can be too large for a float, and for Python to write out."""
    return f"{number:,}" if number < 10**15 else f"over 10^{(number.bit_length() - 1) * 3 // 10}"
