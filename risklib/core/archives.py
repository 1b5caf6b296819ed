"""What is asked of every ZIP archive from elsewhere: a release, a backup or a justification.

Each has its own limits of size, and may ask more of its names. A backup may not: it holds whatever a user had.
"""

import os
import zipfile
import zlib
from pathlib import Path, PureWindowsPath
from typing import IO

# What Python raises for an archive that is damaged or has a password.
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)


def open_archive(file: Path | IO[bytes]) -> zipfile.ZipFile:
    """Its members never unpack to more than their stated sizes, so those can be judged beforehand."""
    archive = zipfile.ZipFile(file)
    # Python sets no bound on what a block of the other methods unpacks to.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        archive.close()
        raise zipfile.BadZipFile
    return archive


def stays_inside(path: str) -> bool:
    """Whether a path with `/` between its folders names an ordinary file under the folder that it is unpacked to."""
    parts = path.split("/")
    if any(not part.strip(". ") or "\\" in part or "\0" in part for part in parts):
        return False
    return os.name != "nt" or not any(
        ":" in part or part[-1] in ". " or PureWindowsPath(part).is_reserved() for part in parts
    )
