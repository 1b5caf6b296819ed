"""Hashing and crash-safe writing of files."""

import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def readable_name(path: Path) -> str:
    """A name from an archive made in another code page may not be valid text."""
    return os.fsencode(path.name).decode(errors="replace")


def digest(value: Any) -> str:
    """The hash of anything that JSON can hold, whatever the order of its keys."""
    return sha256(json.dumps(value, sort_keys=True, default=str).encode())


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2, allow_nan=False, default=str) + "\n"


def sync(path: Path) -> None:
    """Push a file, or a folder's entries, to the disk. Windows cannot open a folder, and need not."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def move(source: Path, target: Path) -> None:
    """Rename in one step. Windows refuses while a reader or a virus scanner has the file open, so wait."""
    for pause in (0.05, 0.2, 0.5, 1.0, None):
        try:
            source.replace(target)
            break
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
    sync(target.parent)


def write_atomically(path: Path, data: bytes) -> None:
    """Afterwards the file holds either all of the old bytes or all of the new."""
    partial = path.with_name(f".{os.getpid()}-{sha256(os.fsencode(path.name))[:8]}.partial")
    try:
        partial.write_bytes(data)
        sync(partial)
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partial_files(folder: Path) -> None:
    """Those that a killed `write_atomically` left. The caller holds the workspace's lock."""
    for path in folder.glob(".*.partial"):
        path.unlink(missing_ok=True)
