"""The cores and the memory that this process may use. In a container they are not the host's."""

import contextlib
import errno
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

OUT_OF_MEMORY = "memory ran out. Ask for less, or allow more."
_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# How the loader, the threads and the compiler say that memory has run out.
_EXHAUSTED = re.compile(
    "failed to map segment|cannot map zero-fill|cannot allocate memory|can't start new thread"
    "|out of memory|bad_alloc",
    re.I,
)


def cores() -> int:
    """Return the cores that we may run on, or the container's quota if that is less."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for group in _control_groups("cpu"):
        quota = _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(quota) == 2:  # so much time in each period
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(count or 1 for count in counts)


def free_memory() -> int:
    """Return the bytes that we may still take, by the host, the container and `ulimit`."""
    import psutil

    room = [psutil.virtual_memory().available]
    for group in _control_groups("memory"):
        limit = _numbers(group, "memory.max", "memory.limit_in_bytes")
        used = _numbers(group, "memory.current", "memory.usage_in_bytes")
        # Files that were read long ago count as used, but give way.
        cached = re.findall(r"inactive_file (\d+)", _text(group / "memory.stat"))
        room += [size - sum(used) + max(map(int, cached), default=0) for size in limit]
    if sys.platform == "linux":
        import resource

        held = psutil.Process().memory_info()
        for kind, size in ((resource.RLIMIT_AS, held.vms), (resource.RLIMIT_DATA, held.data)):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(most - size)
    return max(int(min(room)), 0)


def address_space() -> float:
    """Return the bytes that `ulimit -v` allows each process."""
    if sys.platform != "linux":
        return math.inf
    import resource

    most = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if most == resource.RLIM_INFINITY else most


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, comes from a lack of memory."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or bool(_EXHAUSTED.search(str(error)))
        or is_out_of_memory(error.__cause__ or error.__context__)
    )


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of our group and of those above it, in either version of Linux's scheme."""
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, own = _GROUPS / (controllers and controller), Path(path.lstrip("/"))
            yield from (top / folder for folder in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Read the numbers in some files. No limit is written as "max" or -1, and is left out."""
    return [int(word) for name in names for word in _text(folder / name).split() if word.isdigit()]


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text("utf-8", "replace")
    return ""
