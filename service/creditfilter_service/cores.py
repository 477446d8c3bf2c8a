"""How many cores this process can keep busy."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores() -> int:
    """The cores that this process may run on, within its container's or unit's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """The tightest quota, in cores, on a process's control group or any group above it."""
    try:
        return min(map(_quota_of, _group_folders(process)), default=math.inf)
    except (OSError, ValueError):
        return math.inf


def _group_folders(process: Path) -> Iterator[Path]:
    # cgroup v2 has one group for all controllers, which it lists under no name.
    groups: dict[str, PurePosixPath] = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(group))
    for line in _lines(process / "mountinfo"):
        mount, _, filesystem = line.partition(" - ")
        kind, options = filesystem.split(" ")[0], filesystem.split(" ")[-1].split(",")
        controller = "" if kind == "cgroup2" else "cpu"
        if controller in groups and (kind == "cgroup2" or (kind == "cgroup" and "cpu" in options)):
            # A container sees only its own part of the tree, whose top is `root`.
            root, mount_point = map(_unescape, mount.split(" ")[3:5])
            own = groups[controller]
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, each) for each in (below, *below.parents))


def _quota_of(folder: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # No quota is written as `max` in v2, and as -1 in v1.
        with suppress(OSError, ValueError):
            words = [word for name in names for word in (folder / name).read_text().split()]
            quota, period = map(int, words)
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _lines(path: Path) -> list[str]:
    return os.fsdecode(path.read_bytes()).splitlines()


def _unescape(text: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), text)
