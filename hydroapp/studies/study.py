"""What every kind of study declares."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hydroapp.base.problems import Problem
from hydroapp.editing.variants import apply_variant
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.options import Options
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project


@dataclass(frozen=True)
class Study:
    """Its folder has `checks.check`, `checks.reads`, `method.solve` and maybe `whole_model`.

    They are imported when first needed, so that the window opens without the solvers.
    """

    kind: str
    title: str
    question: str
    options: type[Options]
    package: str
    result_tables: tuple[str, ...]
    """All that its results can have, so that a wrong name is refused before solving."""
    views: tuple[str, ...] = ()
    """The hand-built views that suit it, which are also drawn live."""
    tabs: tuple[str, ...] = ()
    """Hand-built views that need a tab each: modules of `gui.results` with a class `Tab`."""
    exports_model: bool = False
    usual: Mapping[str, Any] = field(default_factory=dict)
    """What a new study of this kind starts with, where that differs from the project's first."""

    def check(self, project: Project, options: Options) -> list[Problem]:
        """What stops or qualifies this study, given tables that are valid. May raise them too."""
        return list(self._module("checks").check(apply_variant(project, options.variant), options))

    def reads(self, project: Project, options: Options) -> Reads:
        """A run says what else is filled in."""
        return self._module("checks").reads(project, options)

    def load(self) -> None:
        """Import the solvers now, so that a run's time does not include it."""
        self._module("method")

    def solve(self, project: Project, options: Options, monitor: Monitor) -> Findings:
        return self._module("method").solve(
            apply_variant(project, options.variant), options, monitor
        )

    def whole_model(self, project: Project, options: Options) -> Any:
        """The whole horizon as one Pyomo model."""
        return self._module("method").whole_model(apply_variant(project, options.variant), options)

    def _module(self, name: str) -> Any:
        return importlib.import_module(f"{self.package}.{name}")
