"""Files from a fixed commit of a public repository: downloaded once, checked by SHA-256, and cached."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from a4apy.errors import DataError
from a4apy.storage.limits import as_path

LOCAL_VARIABLE = "A4APY_DATA"
CACHE_VARIABLE = "A4APY_CACHE"
MIRROR_VARIABLE = "A4APY_MIRROR"
HOST = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Source:
    """Files, with their SHA-256, at `path` in a repository. On the user's machine they lie in `folder`."""

    repository: str
    commit: str
    path: str
    folder: str
    files: dict[str, str]

    def url(self, name: str) -> str:
        host = os.environ.get(MIRROR_VARIABLE) or HOST
        return f"{host.rstrip('/')}/{self.repository}/{self.commit}/{self.path}/{name}"


def fetch(source: Source) -> dict[str, Path]:
    """The checked files by name: from the user's own folder if one is set, and else from the cache or the network."""
    if local := os.environ.get(LOCAL_VARIABLE):
        return {name: _local(source, name, as_path(local)) for name in source.files}
    return {name: _downloaded(source, name) for name in source.files}


def _local(source: Source, name: str, root: Path) -> Path:
    usual = root / source.folder / name
    path = next((path for path in (usual, root / name) if path.is_file()), None)
    if path is None:
        raise DataError(
            f"{LOCAL_VARIABLE} is set to {root}, which lacks {name}.\n{_by_hand(source, usual.parent)}\n"
            f"Or unset {LOCAL_VARIABLE}, to have the files downloaded."
        )
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != source.files[name]:
            raise DataError(f"{path} is not the published file: its SHA-256 differs. Replace it by {source.url(name)}")
    return path


def _downloaded(source: Source, name: str) -> Path:
    import pooch
    from requests import HTTPError

    folder = as_path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("a4apy")) / source.folder
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    try:
        return Path(pooch.retrieve(source.url(name), f"sha256:{source.files[name]}", name, folder, None, downloader))
    except OSError as error:
        status = error.response.status_code if isinstance(error, HTTPError) and error.response is not None else None
        reason = f"the server answered {status}" if status else error.strerror or "the server cannot be reached"
    except ValueError:
        reason = "what arrived is not the published file: its SHA-256 differs"
    raise DataError(
        f"{name} could not be downloaded ({reason}).\n{_by_hand(source, folder)}\n"
        f"Or put them in a folder of your own, and set the environment variable {LOCAL_VARIABLE} to it."
    )


def _by_hand(source: Source, folder: Path) -> str:
    return f"Put these files in {folder}:" + "".join(f"\n  {source.url(name)}" for name in source.files)
