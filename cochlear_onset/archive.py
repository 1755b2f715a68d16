"""The container of every stored file: a NumPy ``.npz`` with a JSON header and no pickle."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import limits
from .errors import CochlearOnsetError
from .files import PathLike, atomic_write, check_ending, os_cause
from .version import __version__

_NPY_HEADER_BYTES = 256
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)


def write_archive(
    path: PathLike, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    check_ending(path, ".npz")
    text = json.dumps({"kind": kind, "format": version, "written_by": __version__, **header})
    size = 4 * len(text) + sum(array.nbytes + _NPY_HEADER_BYTES for array in [np.empty(0), *arrays.values()])
    if size > limits.UNPACKED_BYTES:
        raise CochlearOnsetError(f"{path}: {size:,} bytes is over the limit of {limits.UNPACKED_BYTES:,}")
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in {"header": np.array(text), **arrays}.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            # ZipInfo's fixed date makes equal contents give equal files.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)


@contextmanager
def open_archive(
    path: PathLike, kind: str, version: int
) -> Iterator[tuple[dict[str, Any], dict[str, np.ndarray]]]:
    """The header and arrays. Whatever the block finds missing or misshapen is reported as damage."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                raise CochlearOnsetError(f"{path}: unpacks to more than the limit of 1 GiB")
            header = json.loads(_read_array(archive, "header.npy").item())
            if header["kind"] != kind:
                raise CochlearOnsetError(f"{path}: this is a {header['kind']} file, not a {kind} file")
            check_format(str(path), header["format"], version)
            arrays = {name.removesuffix(".npy"): _read_array(archive, name) for name in archive.namelist()}
        yield header, arrays
    except CochlearOnsetError:
        raise
    except OSError as error:
        raise CochlearOnsetError(f"{path}: {os_cause(error)}") from None
    except _DAMAGE as error:
        raise CochlearOnsetError(f"{path}: damaged, or not a {kind} file ({error})") from None


def check_format(name: str, found: int, newest: int) -> None:
    if found > newest:
        raise CochlearOnsetError(
            f"{name}: format {found} is newer than this release reads ({newest}); upgrade cochlear-onset"
        )


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    member = io.BytesIO(archive.read(name))
    np.lib.format.read_magic(member)
    shape, _, dtype = np.lib.format.read_array_header_1_0(member)
    if math.prod(shape) * max(dtype.itemsize, 1) > archive.getinfo(name).file_size:
        raise ValueError(f"{name} is shorter than it claims")
    member.seek(0)
    return np.load(member, allow_pickle=False)
