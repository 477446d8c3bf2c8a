"""Folders that only this user can enter."""

import os
import stat
from pathlib import Path


def make_private(folder: Path) -> Path:
    """Create the folder with mode 0700. Raises `OSError` if it is a link or someone else's."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid():
        raise PermissionError(f"{folder} is not a folder that this user owns")
    if stat.S_IMODE(status.st_mode) != 0o700:
        folder.chmod(0o700)
    return folder


def private_temporary_folder() -> Path:
    """The same short path in every process of this user, whatever their TMPDIR."""
    return make_private(Path(f"/tmp/creditfilter-{os.geteuid()}"))
