"""The most memory that a process has held."""

from pathlib import Path

import psutil


def peak_bytes(process: psutil.Process) -> int:
    """`ru_maxrss` would count what the parent held when it started this process."""
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return process.memory_info().rss
    return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
