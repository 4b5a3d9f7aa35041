"""How many workers this machine has room for."""

import psutil

_MOST = 16
"""Beyond this, workers on one machine mostly wait for each other."""
_BYTES_A_WORKER = 1e9
_GLANCE = 0.15
"""Seconds for which the cores are watched."""


def free_cores() -> int:
    """Those that this process may use and that stand idle, as far as the memory reaches."""
    busy = psutil.cpu_percent(_GLANCE, percpu=True)
    process = psutil.Process()
    allowed = process.cpu_affinity() if hasattr(process, "cpu_affinity") else range(len(busy))
    idle = sum(1 - busy[core] / 100 for core in allowed if core < len(busy))
    fitting = psutil.virtual_memory().available / _BYTES_A_WORKER
    return max(min(round(idle), psutil.cpu_count(logical=False) or _MOST, int(fitting), _MOST), 1)
