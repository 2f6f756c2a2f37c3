"""The netCDF-4 file around a skeleton and its arrays, and the checksum that seals it."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import h5netcdf
import h5py
import numpy as np

from a4apy._version import __version__
from a4apy.errors import DataError
from a4apy.storage.limits import MEGABYTE
from a4apy.storage.netcdf.decode import Decoder
from a4apy.storage.netcdf.encode import SKELETON, Encoder

FORMAT_VERSION = 2
# HDF5 ignores what follows its last byte, so the seal can cover the whole file. It is tested before any array is
# read, since the HDF5 library may hang on a damaged one.
SEAL = b"\na4apy sha256 "
SEAL_BYTES = len(SEAL) + 64 + 1
_CHUNK = 1 << 20
_FAULTS = (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RuntimeError)


def write(obj: object, path: Path) -> None:
    encoder = Encoder()
    skeleton = json.dumps(encoder.encode(obj), allow_nan=False, separators=(",", ":")).encode("ascii")
    with h5netcdf.File(path, "w") as file:
        file.attrs.update(format="a4apy", format_version=np.int32(FORMAT_VERSION), content=type(obj).__name__)
        # Of fixed length, so that it lies in the part of the file that HDF5 checks itself.
        file.attrs["a4apy_version"] = np.bytes_(__version__)
        file.attrs.update(_formulas(obj))
        file.dimensions = {
            **{dim: size for dim, size in encoder.sizes.items() if size},
            "skeleton_bytes": len(skeleton),
        }
        for name, (dims, values, units) in encoder.variables.items():
            stored, dtype = _storable(values)
            variable = file.create_variable(name, dims, dtype, data=stored)
            if units:
                variable.attrs["units"] = _printable(units)
        file.create_variable(SKELETON, ("skeleton_bytes",), data=np.frombuffer(skeleton, "S1"))
    seal = _seal(path, path.stat().st_size)
    with path.open("ab") as raw:
        raw.write(seal)


def read(path: Path) -> Any:
    size = path.stat().st_size
    with path.open("rb") as raw:
        raw.seek(-min(size, SEAL_BYTES), os.SEEK_END)
        seal = raw.read()
    intact = seal.startswith(SEAL) and seal == _seal(path, size - SEAL_BYTES)
    damaged = f"{path} is damaged: it was cut short or changed after it was saved. Use another copy, or save it again."
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            writer = _check_version(file, path)
            if not intact:
                raise DataError(damaged)
            return _contents(file, path, writer)
    except DataError:
        raise
    except _FAULTS as error:
        raise DataError(f"{path} is not laid out as save writes it ({error})." if intact else damaged) from None


def _check_version(file: h5py.File, path: Path) -> str:
    """The version of a4apy that wrote the file."""
    if "a4apy_version" not in list(file.attrs):
        raise DataError(f"{path} is a netCDF or HDF5 file, but save did not write it. Try xarray.open_dataset.")
    writer = file.attrs["a4apy_version"]
    writer = writer.decode() if isinstance(writer, bytes) else str(writer)
    version = float(np.ravel(file.attrs["format_version"])[0])
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} was saved in a newer format (version {version:g}, by a4apy {writer}), and a4apy {__version__} "
            f"reads formats up to version {FORMAT_VERSION}. Upgrade a4apy."
        )
    return writer


def _contents(file: h5py.File, path: Path, writer: str) -> Any:
    size = path.stat().st_size
    cache: dict[str, np.ndarray] = {}
    # Labels are shared between arrays, so a sound file gives out more than its size, but not without end.
    budget = 10 * size + 100 * MEGABYTE

    def variable(name: str) -> np.ndarray:
        nonlocal budget
        if name not in cache:
            cache[name] = _plain_values(file, name, size)
        budget -= cache[name].nbytes
        if budget < 0:
            raise ValueError("its arrays are larger than the file")
        return cache[name]

    skeleton = json.loads(variable(SKELETON).tobytes())
    try:
        return Decoder(variable).decode(skeleton)
    except DataError as error:
        advice = f" It was saved by a4apy {writer}, and this is {__version__}." if writer != __version__ else ""
        raise DataError(f"{path} cannot be loaded: {str(error).rstrip('.')}.{advice}") from None


def _plain_values(file: h5py.File, name: str, most_bytes: int) -> np.ndarray:
    """Arrays are saved whole and uncompressed. Any other kind could be huge, or lie in another file."""
    if "/" in name or not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"no variable {name!r}")
    stored = file[name]
    if stored.dtype.kind not in "iufS" or stored.chunks or stored.external or stored.is_virtual:
        raise ValueError(f"{name!r} is not a plain array")
    if stored.size * stored.dtype.itemsize > most_bytes:
        raise ValueError(f"{name!r} is larger than the file")
    values: np.ndarray = stored[...]
    return values


def _seal(path: Path, size: int) -> bytes:
    """The seal of the first `size` bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as raw:
        for start in range(0, size, _CHUNK):
            digest.update(raw.read(min(_CHUNK, size - start)))
    return SEAL + digest.hexdigest().encode() + b"\n"


def _storable(values: np.ndarray) -> tuple[np.ndarray, np.dtype | str]:
    """The values in a type that netCDF has."""
    if values.dtype.kind == "U":
        return np.array([_printable(text) for text in values.tolist()], dtype=object), h5py.string_dtype()
    dtype = {"bool": "int8", "float16": "float32"}.get(values.dtype.name, values.dtype.name)
    return values.astype(dtype, copy=False), dtype


@runtime_checkable
class _WithModel(Protocol):
    """A fit, or the result of a search among models."""

    @property
    def model(self) -> object: ...


def _formulas(obj: object) -> dict[str, str]:
    """A fit's formulas, for those who read the file's header. `load` takes them from the skeleton."""
    model = obj.model if isinstance(obj, _WithModel) else None
    found = {}
    for name, value in model.items() if isinstance(model, dict) else []:
        if str(name).endswith("model") and isinstance(value, str | list | tuple | dict):
            found[name] = _printable(value if isinstance(value, str) else json.dumps(value, default=str))
    return found


def _printable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="replace").decode()
