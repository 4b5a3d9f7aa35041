"""Choose a parallel scheme, and start its workers."""

from hydroapp.base.problems import InputError
from hydroapp.solver.parallel.cores import free_cores
from hydroapp.solver.parallel.local import LocalScheme
from hydroapp.solver.parallel.scheme import ParallelScheme, Recipe


def start_workers(recipe: Recipe, size: int, cluster: str | None = None) -> ParallelScheme:
    """The first member is always this process's own, except on a cluster.

    A size of 0 takes the cores that are free, or all of a cluster's workers.
    """
    if cluster is None:
        return LocalScheme(recipe, size or free_cores())
    try:
        from hydroapp.solver.parallel.dask_cluster import DaskScheme
    except ImportError as error:
        raise InputError('a cluster needs the Dask extra: pip install ".[dask]"') from error
    return DaskScheme(recipe, size, cluster)
