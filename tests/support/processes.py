from contextlib import contextmanager, suppress

import psutil


@contextmanager
def suspended(processes):
    for process in processes:
        process.suspend()
    try:
        yield processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def is_alive(process):
    """A zombie counts as dead: in a container there may be no one to reap an orphan."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
