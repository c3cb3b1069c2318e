"""The cores and memory that this process may use, with its container's limits counted."""

import math
import os
import resource
from collections.abc import Iterator

_CGROUPS = "/sys/fs/cgroup"
_MEMORY_SHARE = 0.75
"""The default budget is this share of the memory that the process may use."""


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    v1 = (_cgroup_settings("cpu", f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    quotas = [quota + period for quota, period in zip(*v1, strict=False)]
    quotas += _cgroup_settings("", "cpu.max")
    limits += [math.ceil(int(quota) / int(period)) for quota, period in quotas if quota.isdigit()]
    return min(limits)


def default_memory_budget() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    for setting in ("", "memory.max"), ("memory", "memory.limit_in_bytes"):
        limits += [int(limit) for (limit,) in _cgroup_settings(*setting) if limit.isdigit()]
    return int(min(limits) * _MEMORY_SHARE)


def _cgroup_settings(controller: str, setting: str) -> Iterator[list[str]]:
    """Yields a setting's fields in our cgroup and its ancestors. `controller` is empty for v2."""
    for membership in _words_in("/proc/self/cgroup"):
        controllers, _, path = membership.partition(":")[2].partition(":")
        if controller in controllers.split(","):
            steps = path.rstrip("/").split("/")
            for depth in range(len(steps)):
                folder = os.path.join(_CGROUPS, controller, *steps[: depth + 1])
                if words := _words_in(os.path.join(folder, setting)):
                    yield words


def _words_in(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read()).split()
    except OSError:
        return []
