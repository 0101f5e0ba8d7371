"""Zip files, which workbooks are too. They are read in memory, within limits."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import InputError

MAX_UNPACKED_BYTES = 2**30
MAX_MEMBERS = 200_000


@contextmanager
def opened(data: bytes, what: str) -> Iterator[zipfile.ZipFile]:
    """Reading a member never goes past its stated size, so the sum of those is a limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"The {what} unpacks to more than {MAX_UNPACKED_BYTES >> 20:,} MiB or "
                    f"{MAX_MEMBERS:,} files. Split it."
                )
            yield archive
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and openpyxl each raise many kinds on damaged input
        raise InputError(
            f"The {what} is damaged, encrypted or cut off ({type(error).__name__}). Save it again."
        ) from None
