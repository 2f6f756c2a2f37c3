"""`cache=DIR`: a batch's results as saved files, each named after all that went into it."""

import hashlib
import json
import os
from functools import partial

from a4apy._version import __version__
from a4apy.errors import DataError
from a4apy.inference.parallel import Cache
from a4apy.storage.limits import as_path
from a4apy.storage.netcdf import load, save
from a4apy.storage.netcdf.encode import Encoder


def cache_in(folder: str | os.PathLike[str] | None, *context: object) -> Cache | None:
    """A cache for `parallel_map`. `context` is all that the results depend on besides their own items.

    The context, the items and the results must be of kinds that `save` takes.
    """
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike):
        raise DataError(f"cache must be the name of a folder, not {folder!r}.")
    path = as_path(folder).resolve()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"cache: {folder} cannot be used as a folder: {error.strerror or error}.") from None
    return Cache(path, partial(_file_name, fingerprint([__version__, *context])), save, load)


def fingerprint(value: object) -> str:
    """A digest of the content of anything that can be saved."""
    encoder = Encoder()
    digest = hashlib.sha256(json.dumps(encoder.encode(value)).encode())
    for _, values, _ in encoder.variables.values():
        digest.update(f"{values.dtype}{values.shape}".encode() + values.tobytes())
    return digest.hexdigest()


def _file_name(context: str, item: object) -> str:
    return f"{fingerprint([context, item])[:32]}.nc"
