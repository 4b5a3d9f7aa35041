"""What a step asks for: the control to use next, whether it is done, and doing it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from hydroapp.base.problems import InputError
from hydroapp.files import walkthroughs as data
from hydroapp.gui.guide.highlight import Control
from hydroapp.gui.navigator import ALL_RUNS, MORE, Place
from hydroapp.gui.runs import Entry
from hydroapp.gui.text import tr
from hydroapp.gui.workspace import Workspace
from hydroapp.tables.project import Project

A = TypeVar("A", bound=data.Action)


@dataclass(frozen=True)
class Scene:
    """What a task works on."""

    workspace: Callable[[], Workspace]
    """A new theme or project makes it anew."""
    walkthrough: data.Walkthrough
    progress: data.WalkthroughProgress
    open: Callable[[str], None]


class Task(Generic[A]):
    def __init__(self, action: A, scene: Scene) -> None:
        self.action, self.scene = action, scene
        self.begin()

    def begin(self) -> None:
        """Note how things stand when the step starts."""

    def control(self) -> Control | None:
        return None

    def is_done(self) -> bool:
        raise NotImplementedError

    def perform(self) -> None:
        raise NotImplementedError

    @property
    def is_under_way(self) -> bool:
        return False

    @property
    def workspace(self) -> Workspace:
        return self.scene.workspace()

    @property
    def page(self) -> Any:
        return self.workspace.page

    @property
    def project(self) -> Project:
        return self.workspace.session.project

    def way_to(self, place: Place) -> Control | None:
        """The navigator's row, unless the planner is there already."""
        navigator = self.workspace.navigator
        if navigator.place == place:
            return None
        ways = map(navigator.item_for, (place, (MORE, place[0]), ALL_RUNS))
        if (item := next(filter(None, ways), None)) is None:
            return None
        navigator.scrollToItem(item)
        return Control(navigator.viewport(), navigator.visualItemRect(item))

    def study(self, name: str) -> Place:
        if name not in self.project.studies:
            raise InputError(tr("The project no longer has the study '{name}'.", name=name))
        return "study", name

    def entry(self, label: str) -> Entry:
        name = self.scene.progress.runs.get(label)
        for entry in self.workspace.session.runs.entries:
            if entry.run.name == name:
                return entry
        raise InputError(tr("The run '{name}' is gone or renamed.", name=name or label))

    def note(self, label: str, figures: Any) -> None:
        for name, figure in figures.items():
            self.scene.progress.values[f"{label}.{name}"] = float(figure.value)
            self.scene.progress.texts[f"{label}.{name}"] = figure.text(self.project.currency)
