"""The container of a model: a zip of one JSON header and NumPy arrays, with no code in it."""

import io
import json
import math
import mmap
import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from oido.dsp.arrays import Arrays
from oido.errors import ModelError
from oido.files.atomic import replacing

MAX_ARCHIVE_BYTES = 200_000_000
_MAX_HEADER_BYTES = 10_000_000
_HEADER = "header.json"
_MAPPED_TYPES = np.uint8, np.int8, np.float16


def write_archive(path: Path, header: dict[str, Any], arrays: Arrays) -> None:
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal models are equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, separators=(",", ":")))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.array(array, order="C"), (1, 0), False)


def read_archive(path: Path) -> tuple[dict[str, Any], Arrays]:
    """Return the header and the arrays, which are read into memory only when they are used.

    The large ones, of bytes and half floats, stay mapped from the file; the others are copied.
    """
    try:
        if path.stat().st_size > MAX_ARCHIVE_BYTES:
            raise ModelError(f"{path}: larger than the limit of {MAX_ARCHIVE_BYTES:,} bytes")
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if any(member.compress_type != zipfile.ZIP_STORED for member in members):
                raise ValueError("it has compressed members")
            if damaged := archive.testzip():
                raise ValueError(f"{damaged} fails its checksum")
            if archive.getinfo(_HEADER).file_size > _MAX_HEADER_BYTES:
                raise ValueError("its header is too large")
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            arrays = {
                member.filename.removesuffix(".npy"): _read_array(content, member)
                for member in members
                if member.filename != _HEADER
            }
            return dict(json.loads(archive.read(_HEADER), parse_constant=_refuse)), arrays
    except OSError as cause:
        raise ModelError(f"{path}: {cause.strerror or cause}") from None
    except (
        zipfile.BadZipFile, zlib.error, struct.error,
        EOFError, KeyError, RuntimeError, TypeError, ValueError,
    ) as cause:  # fmt: skip
        raise ModelError(f"{path}: not an oido model, or damaged: {cause}") from None


def unload(arrays: Arrays) -> None:
    """Give back the memory of the mapped ones. They are read again when they are next used."""
    for base in arrays.values():
        while isinstance(base, np.ndarray):
            base = base.base  # type: ignore[assignment]
        if isinstance(base, memoryview) and isinstance(base.obj, mmap.mmap):
            base.obj.madvise(mmap.MADV_DONTNEED)
            return


def _refuse(constant: str) -> None:
    raise ValueError(f"its header holds {constant}")


def _read_array(content: mmap.mmap, member: zipfile.ZipInfo) -> np.ndarray:
    name_bytes, extra_bytes = struct.unpack_from("<HH", content, member.header_offset + 26)
    start = member.header_offset + 30 + name_bytes + extra_bytes
    head = io.BytesIO(content[start : start + 512])
    np.lib.format.read_magic(head)
    shape, _, dtype = np.lib.format.read_array_header_1_0(head)
    count = math.prod(shape)
    if dtype.kind not in "fiu" or head.tell() + count * dtype.itemsize != member.file_size:
        raise ValueError(f"{member.filename} is not an array of numbers")
    array = np.frombuffer(content, dtype, count, start + head.tell()).reshape(shape)
    if dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"{member.filename} holds a number that is not finite")
    return array if dtype in _MAPPED_TYPES else array.copy()
