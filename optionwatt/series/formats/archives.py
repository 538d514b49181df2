"""Unpack zip and gzip files within a limit."""

import gzip
import io
import zipfile
import zlib

from optionwatt.errors import InputError
from optionwatt.series.options import ReadLimits

_MOST_MEMBERS = 2_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    OverflowError,
)


def _too_large(limits: ReadLimits) -> InputError:
    return InputError(
        f"The file unpacks to more than {limits.unpacked_bytes / 2**20:.4g} MB, which is the "
        "limit. Split it, upload the parts and join them."
    )


def unzip(data: bytes, limits: ReadLimits) -> dict[str, bytes]:
    """Return the files in a zip. No more is unpacked than the sizes that it declares."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError(f"The zip holds more than {_MOST_MEMBERS:,} files, which is the limit.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > limits.unpacked_bytes:
                raise _too_large(limits)
            return {member.filename: _unpacked(archive, member) for member in members}
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            "The workbook or zip file is damaged, cut short or locked. Download it again."
        ) from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip uses an unusual compression. Unpack it and upload the file.")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def gunzip(data: bytes, limits: ReadLimits) -> bytes:
    """Return the content of a gzip file. It is measured first, so a bomb takes no memory."""
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            size = stream.seek(limits.unpacked_bytes + 1)
        if size <= limits.unpacked_bytes:
            return gzip.decompress(data)
    except _DAMAGE:
        raise InputError("The gzip file is damaged or cut short. Download it again.") from None
    raise _too_large(limits)
