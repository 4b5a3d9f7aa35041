"""A deck's conversion, step by step."""

from dataclasses import replace
from pathlib import Path

from hydroapp.base.problems import raise_errors
from hydroapp.files.systems.jade.study import STUDY
from hydroapp.files.systems.newave.areas import convert_areas
from hydroapp.files.systems.newave.blocks import DeckBlocks
from hydroapp.files.systems.newave.cascade import DeckCascade
from hydroapp.files.systems.newave.changes import read_changes
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.expansion import read_schedules
from hydroapp.files.systems.newave.hydro import River
from hydroapp.files.systems.newave.inflows import DeckFlows
from hydroapp.files.systems.newave.joint_limits import (
    OutputLimits,
    convert_least_outputs,
    convert_link_limits,
)
from hydroapp.files.systems.newave.study import account_for_the_rest, study_options
from hydroapp.files.systems.newave.thermal import convert_thermal
from hydroapp.files.systems.newave.withdrawals import read_withdrawals
from hydroapp.files.systems.reader import Account
from hydroapp.tables.project import Project
from hydroapp.validation import validate


def convert(path: Path) -> tuple[Project, Account]:
    deck = Deck(path)
    options = study_options(deck)
    grid = convert_areas(deck, DeckBlocks(deck))
    convert_link_limits(deck, grid)

    cascade = DeckCascade(deck, grid)
    read_changes(deck, cascade)
    flows, limits = DeckFlows(deck, cascade), OutputLimits(deck, cascade)
    taken, returned = read_withdrawals(deck, cascade)
    river = River(deck, cascade, read_schedules(deck, cascade), flows)
    river.convert(taken, limits)
    limits.convert_sums(river.capacity)
    convert_least_outputs(deck, cascade, river.capacity)
    convert_thermal(deck, grid)

    project = deck.project().with_study(STUDY, **options)
    for table, frame in flows.tables(returned).items():
        project = project.with_table(table, frame)
    account_for_the_rest(deck)
    raise_errors(validate(project))
    name = deck.settings.text("nome_caso") or deck.folder.title
    return replace(project, name=name, source=f"NEWAVE deck {deck.folder.title}"), deck.account
