"""A form made from a study's declared options."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import partial
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QMenu, QPushButton, QWidget

from hydroapp.base.problems import InputError, Problem
from hydroapp.base.units import spell
from hydroapp.files.pasting import parse_times
from hydroapp.gui import theme
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets.fields import Field, number_from, number_text
from hydroapp.gui.widgets.parts import STRETCH, card, column, combo, label, refill, row, tool
from hydroapp.studies.options import About, Options, choices_for
from hydroapp.studies.wording import choice_label, in_words
from hydroapp.tables.project import Project

_LAST = ("Horizon", "Inflows", "Risk", "Results", "Solver", "Advanced")
"""A study's own groups come before these, as it declares them."""


def option_text(value: Any, about: About) -> str:
    if isinstance(value, datetime) and value.tzinfo is None:
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_text(float(f"{value * 100:.15g}") if about.unit == "%" else value)
    if isinstance(value, list):
        return "; ".join(option_text(item, about) for item in value)
    return "" if value is None else str(value)


def option_value(text: str, field: FieldInfo, about: About) -> Any:
    """What was typed, as the option's type. A blank is its default."""
    kinds = {field.annotation, *get_args(field.annotation)}
    if not text:
        return None
    if datetime in kinds:
        moment = (
            parse_times([text], lambda _: Problem(""), None, "UTC")[0]
            .tz_localize(None)
            .to_pydatetime()
        )
        return (
            moment
            if moment.time() != moment.time().min
            else date(moment.year, moment.month, moment.day)
        )
    if get_origin(field.annotation) is list:
        return [number_from(item) for item in re.split(r";\s*|,\s+", text.strip("; "))]
    if not kinds & {int, float}:
        return text
    number = number_from(text.removesuffix("%").strip() if about.unit == "%" else text)
    number = float(f"{number / 100:.15g}") if about.unit == "%" else number
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


class _Ticks(QPushButton):
    """Some of a list, in a menu of ticks."""

    toggled_one = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setMenu(QMenu(self))
        self.setStyleSheet("text-align: left; padding: 4px 7px;")

    def show_choices(self, choices: list[str], chosen: list[str], blank: str) -> None:
        self.setText(as_caption(", ".join(chosen)) or blank)
        self.menu().clear()
        for name in dict.fromkeys([*choices, *chosen]):
            action = self.menu().addAction(as_caption(name))
            action.setCheckable(True)
            action.setChecked(name in chosen)
            action.triggered.connect(
                partial(lambda name, *_: self.toggled_one.emit(name), name),
                Qt.ConnectionType.QueuedConnection,
            )


class OptionsForm(QWidget):
    """Ordinary options first, solver options folded away, and help beside every field."""

    def __init__(self, options: type[Options], change: Callable[[str, Any], None]) -> None:
        super().__init__()
        self._fields, self._about, self._change = options.model_fields, options.about(), change
        self._given: Mapping[str, Any] = {}
        self.editors: dict[str, QWidget] = {}
        self._rows: dict[str, tuple[QLabel, QWidget, QLabel, QLabel]] = {}
        self._cards: dict[str, QWidget] = {}
        grids: dict[str, QGridLayout] = {}
        groups = {
            name: "Advanced" if about.advanced else about.group
            for name, about in self._about.items()
        }
        order = [*(g for g in dict.fromkeys(groups.values()) if g not in _LAST), *_LAST]
        for name in sorted(groups, key=lambda n: (order.index(groups[n]), n != "inflow_model")):
            about, group = self._about[name], groups[name]
            if group not in grids:
                grids[group] = grid = QGridLayout()
                for index, width in enumerate((165, 210, 62)):
                    grid.setColumnMinimumWidth(index, width)
                grid.setColumnStretch(3, 1)
                grid.setVerticalSpacing(5)
                self._cards[group] = card(column(label(tr(group), "heading"), grid, margin=12))
            editor = self.editors[name] = self._editor(name)
            editor.setFixedWidth(210)
            editor.setAccessibleName(tr(about.label))
            self._rows[name] = (
                label(tr(about.label)),
                editor,
                label(role="quiet"),
                label(role="quiet", wrap=True),
            )
            line = grids[group].rowCount()
            for index, widget in enumerate(self._rows[name]):
                grids[group].addWidget(widget, line, index)
        self._groups = groups
        self.unfold = tool(tr("Advanced and solver options"), "chevron-right", self._fold)
        self._is_unfolded = False
        *ordinary, advanced = self._cards.values()
        self.setLayout(column(*ordinary, row(self.unfold, STRETCH), advanced, STRETCH, spacing=8))

    def show_options(
        self, project: Project, given: Mapping[str, Any], problems: list[Problem]
    ) -> None:
        self._given, wrong = (
            given,
            {p.field: p.message for p in problems if p.is_error and not p.table},
        )
        for name, (_, editor, unit, hint) in self._rows.items():
            about, value = self._about[name], self._value(name)
            unit.setText(spell(about.unit, project.currency))
            hint.setText(in_words(wrong.get(name) or tr(about.help), self._choices(name)))
            hint.setStyleSheet(f"color: {theme.current().error}" if name in wrong else "")
            editor.blockSignals(True)
            if isinstance(editor, _Ticks):
                editor.show_choices(
                    choices_for(project, about.picks or ""),
                    value if isinstance(value, list) else [],
                    tr(about.blank),
                )
            elif isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, QComboBox):
                labels = {choice: tr(choice_label(choice)) for choice in self._choices(name)}
                choices = (
                    [tr(about.blank), *choices_for(project, about.picks)]
                    if about.picks
                    else list(labels.values())
                )
                shown = choices[0] if value is None else labels.get(str(value), str(value))
                refill(editor, choices if shown in choices else [*choices, shown], shown)
            elif isinstance(editor, Field) and not (editor.hasFocus() and editor.is_edited):
                editor.show_text(option_text(value, about), name in wrong)
            editor.blockSignals(False)
        self._show_rows()

    def reveal(self, name: str) -> None:
        if name in self.editors:
            if self._about[name].advanced and not self._is_unfolded:
                self._fold()
            self.editors[name].setFocus()

    def _value(self, name: str) -> Any:
        field = self._fields[name]
        return self._given.get(name, None if field.is_required() else field.default)

    def _editor(self, name: str) -> QWidget:
        field, about = self._fields[name], self._about[name]
        if get_origin(field.annotation) is list and about.picks:
            ticks = _Ticks()
            ticks.toggled_one.connect(partial(self._toggle, name))
            return ticks
        if field.annotation is bool:
            box = QCheckBox()
            box.toggled.connect(partial(self._change, name))
            return box
        if about.picks or get_origin(field.annotation) is Literal:
            choice = combo()
            choice.currentIndexChanged.connect(partial(self._chosen, name, choice))
            return choice
        edit = Field()
        edit.setPlaceholderText(tr(about.blank))
        edit.committed.connect(partial(self._typed, name))
        return edit

    def _choices(self, name: str) -> tuple[str, ...]:
        """Those that are the same in every project."""
        annotation = self._fields[name].annotation
        return get_args(annotation) if get_origin(annotation) is Literal else ()

    def _chosen(self, name: str, box: QComboBox, index: int) -> None:
        if index < len(choices := self._choices(name)):
            self._change(name, choices[index])
        else:
            self._change(name, box.currentText() if index else None)

    def _typed(self, name: str, text: str) -> None:
        try:
            value = option_value(text, self._fields[name], self._about[name])
        except InputError:
            value = text  # kept as typed, so the study's own check names the fault and blocks a run
        self._change(name, value)

    def _toggle(self, name: str, one: str) -> None:
        chosen = value if isinstance(value := self._value(name), list) else []
        self._change(name, [n for n in chosen if n != one] if one in chosen else [*chosen, one])

    def _fold(self) -> None:
        self._is_unfolded = not self._is_unfolded
        self.unfold.setIcon(theme.icon("chevron-down" if self._is_unfolded else "chevron-right"))
        self._show_rows()

    def _show_rows(self) -> None:
        """An option that cannot matter is not shown."""
        shown = set()
        for name, widgets in self._rows.items():
            when = self._about[name].when
            matters = when is None or when[0] not in self._fields or self._value(when[0]) in when[1]
            for widget in widgets:
                widget.setVisible(matters)
            if matters and (self._is_unfolded or not self._about[name].advanced):
                shown.add(self._groups[name])
        for group, widget in self._cards.items():
            widget.setVisible(group in shown)
