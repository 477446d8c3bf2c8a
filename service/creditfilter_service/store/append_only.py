"""Recovers the embedded server's data after damage, such as the zeros that a power cut leaves.

The server keeps a manifest, a base file with the data at some moment, and logs of the commands
since. It will not start on a file that it cannot read to the end. Its own valkey-check-aof is no
help: in 9.1 it takes a whole snapshot for a damaged log, and its --fix empties it.
"""

import os
import re
import shutil
import tempfile
import time
from pathlib import Path
from typing import BinaryIO

from creditfilter_service.logs import log

_FOLDER = "appendonlydir"
_LISTED = re.compile(r"file ([\w.]+) seq \d+ type (\w)\b")
_BASE, _LOG = "b", "i"
_COUNT = re.compile(rb"([*$])(\d{1,10})\r\n")
_REFUSES_DATA = re.compile(
    r"reading the append only file|append log file .* doesn't exist|AOF MANIFEST FILE ERROR"
    r"|reading the RDB|error in RDB reading|found in RDB file"
)


def snapshot(data_folder: Path) -> Path | None:
    """The base file, if it is in a server's binary format, as earlier releases had it."""
    return next((path for path in _listed(data_folder, _BASE) if path.suffix == ".rdb"), None)


def ends_in_zeros(data_folder: Path) -> bool:
    """The server may take zeros for part of a value, and start without a word."""
    for path in {*_listed(data_folder, _BASE + _LOG)} - {snapshot(data_folder)}:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 1))
            if file.read() == b"\0":
                return True
    return False


def refuses_data(server_log: str) -> bool:
    """Whether a server that wrote these lines stopped because it could not read its files."""
    # A command that only a newer server knows is no damage.
    return bool(_REFUSES_DATA.search(server_log)) and "Unknown command" not in server_log


def recover(data_folder: Path) -> None:
    """Keep a copy of the damaged files, and go on with what is whole. No server may be running."""
    folder, logs = data_folder / _FOLDER, _listed(data_folder, _LOG)
    lengths = [_whole_length(path) for path in logs]
    damaged = [index for index, path in enumerate(logs) if lengths[index] < path.stat().st_size]
    copy = Path(tempfile.mkdtemp(prefix=time.strftime("damaged-%Y%m%d-%H%M%S-"), dir=data_folder))
    try:
        if damaged:
            shutil.copytree(folder, copy, dirs_exist_ok=True)
        else:
            folder.rename(copy)
    except OSError:
        shutil.rmtree(copy)
        raise OSError(f"its data is damaged, and no copy could be kept in {data_folder}") from None
    if damaged:
        # Later commands rest on those that were lost.
        for path in logs[damaged[0] + 1 :]:
            os.truncate(path, 0)
        os.truncate(logs[damaged[0]], lengths[damaged[0]])
        outcome = "All that was written before the damage is recovered"
    else:
        outcome = "Its base file or manifest cannot be read, so it starts with no jobs"
    message = f"The embedded Redis server's data was damaged. {outcome}. A copy is in {copy}."
    log("redis_recovered", message, level="warning")


def _listed(data_folder: Path, kinds: str) -> list[Path]:
    """The manifest's files of these kinds, the oldest first."""
    folder = data_folder / _FOLDER
    manifest = folder / "appendonly.aof.manifest"
    entries = _LISTED.findall(manifest.read_text("ascii", "replace")) if manifest.exists() else []
    return [folder / name for name, kind in entries if kind in kinds and (folder / name).exists()]


def _whole_length(path: Path) -> int:
    """Where the last whole command ends, outside any unfinished transaction."""
    length, in_transaction = 0, False
    with path.open("rb") as file:
        while name := _read_command(file):
            in_transaction = name == b"MULTI" or (in_transaction and name != b"EXEC")
            if not in_transaction:
                length = file.tell()
    return length


def _read_command(file: BinaryIO) -> bytes | None:
    """The start of the next command's name, or None if the command is not whole."""
    name = None
    for _ in range(_read_count(file, b"*") or 0):
        if (size := _read_count(file, b"$")) is None:
            return None
        start = file.read(min(size, 16))
        file.seek(size - len(start), os.SEEK_CUR)
        if file.read(2) != b"\r\n":
            return None
        name = name or start.upper()
    return name


def _read_count(file: BinaryIO, mark: bytes) -> int | None:
    line = _COUNT.fullmatch(file.readline(16))
    return int(line[2]) if line and line[1] == mark else None
