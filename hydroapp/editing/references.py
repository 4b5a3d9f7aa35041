"""Everything that names a thing, so that it can follow a new name or go with the thing.

A `kind` of thing is `owner`, `area`, or the name of a table.
"""

from collections.abc import Collection, Iterator, Mapping

from hydroapp.editing.cells import with_cells, with_columns_renamed, without_columns
from hydroapp.editing.diagram import AREA_KEY
from hydroapp.editing.variants import changes_of
from hydroapp.tables.project import (
    Project,
    get_layout,
    get_table,
    names_of,
    put_layout,
    put_table,
    tables_of,
)
from hydroapp.tables.schema import BY_BLOCK, CHANGES, RECORDS, SERIES
from hydroapp.tables.schema.joint_limits import TERMS

_NAMED_BY = {
    "variants": "variant",
    "hydro": "unit",
    "thermal": "unit",
    "auctions": "auction",
    "exchange": "exchange",
}
"""The option by which a study names a row of each table."""


def carry(project: Project, kind: str, renamed: Mapping[str, str]) -> Project:
    """Make everything that names one of these things use its new name."""
    if not renamed:
        return project
    terms = {(row, "of"): renamed[old] for row, old in _terms(project, kind, renamed).items()}
    for name, table in tables_of(project).items():
        if name in SERIES:
            columns = dict(_columns(project, name, kind, renamed))
            changed = with_columns_renamed(table, columns)
        else:
            cells = {
                (row, column.name): renamed[text]
                for column in RECORDS[name].columns
                if column.refers_to == kind
                for row, text in enumerate(table.texts(column.name))
                if text in renamed
            }
            changed = with_cells(table, cells | (terms if name == "joint_terms" else {}))
        if changed is not table:
            project = put_table(project, name, changed)
    if kind == "hydro":
        layout = {renamed.get(name, name): at for name, at in get_layout(project).items()}
        project = put_layout(project, layout)
    if kind == "area":
        keys = {AREA_KEY + old: AREA_KEY + new for old, new in renamed.items()}
        project = put_layout(project, {keys.get(k, k): at for k, at in get_layout(project).items()})
    project = _in_variants(project, kind, {old: new or old for old, new in renamed.items()})
    return _in_studies(project, kind, renamed)


def parts_of(project: Project, kind: str, names: Collection[str]) -> dict[str, list[int]]:
    """By table, the rows that describe one of these things and nothing else."""
    found = {}
    for name, table in tables_of(project).items():
        spec = RECORDS.get(name)
        if spec and spec.part_of and spec.column(spec.part_of).refers_to == kind:
            found[name] = [row for row, of in enumerate(table.texts(spec.part_of)) if of in names]
    return {name: rows for name, rows in found.items() if rows}


def dependants_of(project: Project, kind: str, names: Collection[str]) -> dict[str, list[int]]:
    """By table, the rows that mean nothing without these things."""
    found = parts_of(project, kind, names)
    if terms := _terms(project, kind, names):
        found["joint_terms"] = list(terms)
    return found


def drop_series(project: Project, kind: str, gone: Collection[str]) -> Project:
    for name in SERIES.keys() & tables_of(project).keys() if gone else ():
        project = drop_columns(project, name, kind, gone)
    return project


def drop_columns(project: Project, name: str, kind: str, gone: Collection[str]) -> Project:
    """One series without the columns of these things."""
    columns = [old for old, _ in _columns(project, name, kind, dict.fromkeys(gone, ""))]
    if not columns:
        return project
    return put_table(project, name, without_columns(get_table(project, name), columns))


def drop_from_variants(project: Project, kind: str, gone: Collection[str]) -> Project:
    """A change's last name stays, to be reported, since a blank would mean all."""
    return _in_variants(project, kind, dict.fromkeys(gone, ""))


def term_names(project: Project, measure: str) -> list[str]:
    """What a joint limit's term can be of; with no known measure, anything."""
    tables = TERMS.get(measure) or dict.fromkeys(t for each in TERMS.values() for t in each)
    return list(dict.fromkeys(name for table in tables for name in names_of(project, table)))


def _terms(project: Project, kind: str, names: Collection[str]) -> dict[int, str]:
    """The terms that measure these things. A name that two tables hold means the first."""
    table, found = get_table(project, "joint_terms"), {}
    for row, (measure, of) in enumerate(zip(table.texts("kind"), table.texts("of"), strict=True)):
        tables = TERMS.get(measure, ())
        if of in names and kind in tables:
            earlier = tables[: tables.index(kind)]
            if not any(of in names_of(project, other) for other in earlier):
                found[row] = of
    return found


def _columns(
    project: Project, name: str, kind: str, renamed: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """A series' columns that name one of these things, each with what it would be called."""
    kinds = SERIES[name].columns_of.split(BY_BLOCK)
    if kind not in kinds:
        return
    blocks = {*names_of(project, "blocks"), *(renamed if kind == "blocks" else ())}
    for column in get_table(project, name).value_columns:
        parts = {kinds[-1]: column}
        if len(kinds) > 1 and column not in blocks:  # either name may hold the separator itself
            endings = (block for block in blocks if column.endswith(BY_BLOCK + block))
            block = max(endings, key=len, default=column.rpartition(BY_BLOCK)[2])
            parts = {kinds[0]: column.removesuffix(BY_BLOCK + block), "blocks": block}
        if parts.get(kind) in renamed:
            yield column, BY_BLOCK.join((parts | {kind: renamed[parts[kind]]}).values())


def _in_variants(project: Project, kind: str, renamed: Mapping[str, str]) -> Project:
    cells = {}
    for change in changes_of(project):
        if kind in CHANGES.get(change.kind, ()) and renamed.keys() & set(change.names):
            names = [new for name in change.names if (new := renamed.get(name, name))]
            cells[change.row, "of"] = "; ".join(names or change.names)
    return put_table(project, "variants", with_cells(get_table(project, "variants"), cells))


def _in_studies(project: Project, kind: str, renamed: Mapping[str, str]) -> Project:
    for study, options in project.studies.items():
        if (option := _NAMED_BY.get(kind)) and (old := str(options.get(option))) in renamed:
            project = project.with_study(study, **{option: renamed[old]})
        if kind == "owner" and isinstance(owners := options.get("owners"), list):
            kept = [renamed.get(owner, owner) for owner in owners if renamed.get(owner, owner)]
            project = project.with_study(study, owners=kept)
    return project
