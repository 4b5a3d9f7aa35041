"""How a study declares its options. Forms, the command line and the manual are made from this."""

import json
import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.timeseries.horizon import Horizon, Step, Weeks

MOST_STAGES = 10_000
GENERAL = ("iterations", "time_limit", "seed", "workers", "simulations")
"""Options that a script may pass to any study. One that has no use for them ignores them."""
_PERCENT = re.compile(r"\s*(-?\d*[.,]?\d+)\s*%\s*")


@dataclass(frozen=True)
class About:
    """What a form needs to know of an option, beyond its type and range."""

    label: str
    help: str
    group: str
    unit: str = ""
    """`%` means a fraction, shown as a percentage."""
    advanced: bool = False
    blank: str = ""
    """What no value means."""
    picks: str | None = None
    """Where the choices come from: one of the words of `choices_for`, or a table of names."""
    when: tuple[str, tuple[str, ...]] | None = None
    """Another option, and the values of it under which this one matters."""


def choices_for(project: Project, picks: str) -> list[str]:
    if picks == "scenario":
        return get_table(project, "inflows").scenarios
    if picks == "plant":
        return list(dict.fromkeys(names_of(project, "hydro") + names_of(project, "thermal")))
    if picks == "study":
        return list(project.studies)
    return names_of(project, "variants" if picks == "variant" else picks)


def _names(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith("["):
        return json.loads(value)
    return [name.strip() for name in value.split(",") if name.strip()]


def _moment(value: Any) -> Any:
    if isinstance(value, date):
        return value
    try:
        return datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("should be a date such as 2030-01-31 or 2030-01-31T13:00") from None


def _numbers(value: Any) -> Any:
    return (
        value.strip("[] ").replace(";", " ").replace(",", " ").split()
        if isinstance(value, str)
        else value
    )


Numbers = Annotated[list[float], BeforeValidator(_numbers)]
Names = Annotated[list[str], BeforeValidator(_names)]
Moment = Annotated[datetime, BeforeValidator(_moment)]


class Options(BaseModel):
    """The horizon, which every study has."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    start: Annotated[Moment, About("Start", "When the first stage begins.", "Horizon")]
    step: Annotated[Step, About("Step", "The length of a stage, on the calendar.", "Horizon")]
    stages: Annotated[
        int, Field(ge=1, le=MOST_STAGES), About("Stages", "How many stages to plan.", "Horizon")
    ]
    stage_hours: Annotated[
        float | None,
        Field(ge=0.01, le=10_000),
        About(
            "Hours a stage",
            "Count every stage as this many hours. Rates scale with it; amounts do not.",
            "Horizon",
            unit="h",
            advanced=True,
            blank="by the calendar",
        ),
    ] = None
    weeks: Annotated[
        Weeks,
        About(
            "Weeks",
            "seven-days: one after another. 52-a-year: weeks start again on 1 January, and the "
            "last of a year takes the days left over.",
            "Horizon",
            advanced=True,
            when=("step", ("week",)),
        ),
    ] = "seven-days"
    variant: Annotated[
        str | None,
        About(
            "Variant",
            "Run on the inputs as one of the project's variants changes them.",
            "Horizon",
            blank="the project as it is",
            picks="variant",
        ),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _from_percentages(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A fraction may be written as `8%`."""
        fractions = {
            name: f"{found[1].replace(',', '.')}e-2"
            for name, value in given.items()
            if isinstance(value, str) and (found := _PERCENT.fullmatch(value))
            if name in cls.model_fields and cls.about()[name].unit == "%"
        }
        return given | fractions

    def horizon(self, project: Project, extra: int = 0) -> Horizon:
        stages = self.stages + extra
        return Horizon.of(
            self.start, self.step, stages, project.timezone, self.stage_hours, self.weeks
        )

    @classmethod
    def about(cls) -> dict[str, About]:
        return {
            name: next(item for item in field.metadata if isinstance(item, About))
            for name, field in cls.model_fields.items()
        }
