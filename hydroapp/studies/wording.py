"""The names that files and scripts use, as the window and the reports show them."""

import re
from collections.abc import Iterable
from functools import cache

from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.findings import column_label
from hydroapp.tables.schema import RECORDS, TABLES

_CHOICES = {
    "15min": "15 minutes",
    "30min": "30 minutes",
    "52-a-year": "52 a year",
    "auto": "Automatic",
    "fixed": "Known",
    "par": "Autoregressive (PAR)",
    "chain": "Markov chain",
    "lp-relaxation": "LP relaxation",
    "monolith": "One MILP",
    "price-quantity": "Price and quantity",
    "multi-stage": "Multi-stage",
    "held-out": "Held-out prices",
    "actual": "Actual prices",
}
_CODE_NAME = re.compile(r"(?<![\w'/\\.-])[a-z]+(?:_[a-z]+)+(?![\w/\\-]|\.\w)")
"""In quotes, or in a file's name, it is the planner's own text."""


def choice_label(choice: str) -> str:
    """For one of an option's fixed choices."""
    return _CHOICES.get(choice) or choice.replace("-", " ").capitalize()


def in_words(text: str, choices: Iterable[str] = ()) -> str:
    """With tables, columns and options by their labels; and so the `choices` that it explains."""
    for choice in choices:
        text = re.sub(rf"(?<![\w-]){re.escape(choice)}(?=:)", choice_label(choice), text)
    return _CODE_NAME.sub(lambda name: _labels().get(name[0], name[0]), text)


@cache
def _labels() -> dict[str, str]:
    columns = (column.name for spec in RECORDS.values() for column in spec.columns)
    options = (study.options.about().items() for study in KINDS.values())
    labels = {name: about.label for each in options for name, about in each}
    return labels | {name: column_label(name) for name in (*TABLES, *columns)}
