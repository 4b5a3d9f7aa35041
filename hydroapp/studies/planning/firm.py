"""Which plants are a firm's."""

from typing import Protocol

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.editing.variants import merged_owners
from hydroapp.network.topology import node_owners
from hydroapp.tables.project import Project, get_table, names_of


class HasOwners(Protocol):
    @property
    def owners(self) -> list[str]: ...

    @property
    def variant(self) -> str | None: ...


def check_owners(project: Project, options: HasOwners) -> None:
    known = names_of(project, "owner")
    for owner in merged_owners(project, options.variant, options.owners):
        if owner not in known:
            message = f"nobody is called '{owner}'{suggest(owner, known)}"
            raise InputError(Problem(message, field="owners"))


def firm_of(project: Project, options: HasOwners) -> tuple[list[str], list[int]]:
    """The owners that act as one, and their nodes. If none is chosen, all owners of hydro."""
    nodes = node_owners(project)
    hydro = nodes[: len(get_table(project, "hydro"))]
    owners = merged_owners(project, options.variant, options.owners) or list(dict.fromkeys(hydro))
    return list(filter(None, owners)), [p for p, owner in enumerate(nodes) if owner in owners]
