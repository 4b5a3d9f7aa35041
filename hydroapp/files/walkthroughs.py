"""Walkthroughs as data: their steps, where they are found, and how far a planner has come."""

import contextlib
import hashlib
import operator
import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hydroapp.base.about import RESOURCES
from hydroapp.base.problems import InputError
from hydroapp.files.importing.plants import LISTS
from hydroapp.files.settings import home
from hydroapp.tables.schema import RECORDS, SERIES

QUOTE = re.compile(r"\{([\w-]+)\.(\w+)\}")
"""`{run.figure}` in a text."""
_CLAIM = r"^([\w-]+\.\w+) (<|>|<=|>=) ([\w-]+\.[A-Za-z_]\w*|-?\d+(?:\.\d+)?)$"
_RELATIONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_Label = Annotated[str, Field(pattern=r"^[\w-]+$")]


class _Data(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Open(_Data):
    action: Literal["open"]
    project: str


class Show(_Data):
    action: Literal["show"]
    page: str | None = None
    run: str | None = None
    tab: str | None = None
    stage: Annotated[int, Field(ge=1)] | None = None
    """Where the slider of the thermal offers stands."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.page is None) == (self.run is None):
            raise ValueError("give either a page or a run")
        if self.stage and self.page != "thermal":
            raise ValueError("only the page 'thermal' has a stage")
        return self


class Press(_Data):
    action: Literal["press"]
    run: str
    tab: str
    button: str
    choice: str | None = None
    """In the button's menu."""


class Set(_Data):
    """A row that is not there yet is added."""

    action: Literal["set"]
    table: str
    row: str
    values: dict[str, float | str] = {}

    @model_validator(mode="after")
    def _names_real_columns(self) -> Self:
        columns = [c.name for c in RECORDS[self.table].columns] if self.table in RECORDS else []
        if unknown := [name for name in ("name", *self.values) if name not in columns]:
            raise ValueError(f"there is no table '{self.table}' with a column '{unknown[0]}'")
        return self


class Import(_Data):
    action: Literal["import"]
    file: str
    table: Annotated[str, Field(pattern=f"^({'|'.join([*SERIES, *LISTS])})$")]
    morning: str | None = None
    """The study on whose Morning page the file is chosen."""


class ScenariosAction(_Data):
    """From each year of the record."""

    action: Literal["scenarios"]
    table: Literal["inflows", "prices"]
    study: str


class Option(_Data):
    action: Literal["option"]
    study: str
    values: dict[str, bool | int | float | str | datetime | date | list[str] | list[float]]


class RunAction(_Data):
    action: Literal["run"]
    study: str
    label: _Label


class MorningAction(_Data):
    """A button of the Morning page."""

    action: Literal["morning"]
    study: str
    button: Literal["Next day", "Run", "Export"]
    label: _Label = "bid"
    """Of the run."""


class Level(_Data):
    """A measured level, on the Morning page."""

    action: Literal["level"]
    study: str
    reservoir: str
    level: str


class Compare(_Data):
    action: Literal["compare"]
    runs: Annotated[list[str], Field(min_length=2)]
    label: _Label = "comparison"


Action = (
    Open
    | Show
    | Press
    | Set
    | Import
    | ScenariosAction
    | Option
    | RunAction
    | MorningAction
    | Level
    | Compare
)


class Step(_Data):
    title: str
    text: str
    do: Annotated[Action, Field(discriminator="action")] | None = None
    then: str = ""
    expect: list[Annotated[str, Field(pattern=_CLAIM)]] = []

    def holds(self, values: Mapping[str, float]) -> bool:
        """Whether the figures, named `run.figure`, are as the text says."""
        for left, relation, right in map(str.split, self.expect):
            other = float(right) if re.fullmatch(r"[-\d.]+", right) else values.get(right)
            if left not in values or other is None or not _RELATIONS[relation](values[left], other):
                return False
        return True


class Walkthrough(_Data):
    path: Path
    title: str
    about: str = ""
    project: str
    step: Annotated[list[Step], Field(min_length=1)]

    @model_validator(mode="after")
    def _uses_only_earlier_runs(self) -> Self:
        made: set[str] = set()
        for number, step in enumerate(self.step, start=1):
            used = [label for label, _ in QUOTE.findall(step.text)]
            used += [*getattr(step.do, "runs", ()), *filter(None, [getattr(step.do, "run", None)])]
            unknown = set(used) - made
            made.add(getattr(step.do, "label", ""))
            if unknown := unknown | ({label for label, _ in QUOTE.findall(step.then)} - made):
                raise ValueError(
                    f"step {number} uses '{min(unknown)}', which no earlier run is labelled"
                )
        return self

    @classmethod
    def read(cls, path: Path) -> "Walkthrough":
        try:
            return cls.model_validate(tomllib.loads(path.read_text("utf-8-sig")) | {"path": path})
        except ValidationError as error:
            first = error.errors()[0]
            place = ", ".join(str(p + 1) if isinstance(p, int) else p for p in first["loc"])
            reason = first["msg"].removeprefix("Value error, ")
            raise InputError(
                ": ".join(filter(None, (path.name, place.replace("step,", "step"), reason)))
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(f"{path.name}: {error}") from None

    def beside(self, name: str) -> Path | str:
        """The file or folder of that name next to the walkthrough, or else the name."""
        return self.path.parent / name if (self.path.parent / name).exists() else name

    @property
    def kept(self) -> Path:
        """Where the planner's copy of the project is kept. It changes with the walkthrough."""
        key = hashlib.sha256(self.model_dump_json(exclude={"path"}).encode()).hexdigest()[:16]
        return home() / "progress" / f"{key}.hydro"


def walkthroughs() -> list[Walkthrough | InputError]:
    """The program's own, then the user's; or what is wrong with one."""
    found: list[Walkthrough | InputError] = []
    for folder in (RESOURCES, home()):
        for path in sorted((folder / "walkthroughs").glob("*.toml")):
            try:
                found.append(Walkthrough.read(path))
            except InputError as error:
                found.append(error)
    return found


class WalkthroughProgress(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    step: int = Field(default=0, ge=0)
    """The first that is not done yet."""
    runs: dict[str, str] = {}
    """The name of the run that each label stands for."""
    values: dict[str, float] = {}
    texts: dict[str, str] = {}
    """Each figure as it is quoted, by `run.figure`."""

    @classmethod
    def of(cls, walkthrough: Walkthrough) -> "WalkthroughProgress":
        with contextlib.suppress(OSError, ValueError):
            return cls.model_validate_json(walkthrough.kept.with_suffix(".json").read_bytes())
        return cls()

    def keep(self, walkthrough: Walkthrough) -> None:
        with contextlib.suppress(OSError):  # the copy of the project has said why
            walkthrough.kept.with_suffix(".json").write_text(self.model_dump_json(), "utf-8")
