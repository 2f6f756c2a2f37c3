"""Opening whole assessments: SAM's, FLa4a's and our own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from a4apy.data import BiomassIndex, Index, Stock, as_indices
from a4apy.errors import DataError
from a4apy.io import flr, sam
from a4apy.io.assessment import Assessment
from a4apy.io.errors import AbsentError
from a4apy.io.flr.catalogue import Catalogue, Entry, parsing_once
from a4apy.io.flr.fits import SavedFit
from a4apy.io.saved_objects import one_of, saved_objects
from a4apy.io.sources import record
from a4apy.models.fit import Fit
from a4apy.models.runner import function_of
from a4apy.storage import netcdf
from a4apy.storage.limits import PathLike, checked_file, existing, files_in

GivenIndices = Mapping[str, Index | BiomassIndex] | Sequence[Index | BiomassIndex]
# Where SAM's web service and `a4apy fit` leave a fit, within their folders.
_FITS_IN_FOLDERS = ("run/model.RData", "model.RData", "fit.nc")


@parsing_once()
def read_assessment(
    path: PathLike,
    config: PathLike | None = None,
    *,
    name: str | None = None,
    stock: Stock | None = None,
    indices: GivenIndices | None = None,
) -> Assessment:
    """A saved SAM, FLa4a or a4apy fit with its data, or a folder of SAM's input files with its model.cfg.

    A SAM setting that `sam` does not support is refused by name. No code in an R file is run.

    Args:
        path: The file or folder.
        config: SAM's configuration file, where that is not the folder's model.cfg.
        name: Picks among several fits in a file.
        stock: The stock of an FLa4a fit, where the file does not hold it.
        indices: Its indices, likewise.

    Returns:
        An `Assessment`, with `.stock`, `.indices` and `.model`. Its `.fit()` repeats the assessment.

    >>> a4a.save(a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + factor(year)"), "fit.nc")
    >>> assessment = a4a.read_assessment("fit.nc")
    >>> round(assessment.fit().nlogl - assessment.saved_nlogl, 3) == 0
    True
    """
    source = _located(existing(path), config)
    for_fla4a = {"stock": stock, "indices": indices}
    if source.is_dir() or source.suffix.lower() == ".cfg":
        _refuse_unused(source, "a SAM folder", name=name, **for_fla4a)
        return _from_sam(sam.read_folder(source, config))
    if netcdf.recognises(source):
        _refuse_unused(source, "a saved a4apy fit", config=config, **for_fla4a)
        return _from_own(one_of(saved_objects(source, Fit), name, "fit", source), str(source))
    if not flr.recognises(source):
        raise DataError(f"{source} is not a saved fit (.RData, .rda, .rds, .nc), or a SAM folder with a model.cfg.")
    catalogue = Catalogue.of(checked_file(source))
    entry = catalogue.pick("fit", name)
    if entry.is_sam_fit:
        _refuse_unused(source, "a saved SAM fit", config=config, **for_fla4a)
        return _from_sam(_sam_inputs(catalogue, entry))
    _refuse_unused(source, "a saved FLa4a fit", config=config)
    return _from_fla4a(SavedFit(catalogue, entry), stock, indices)


def read_model(path: PathLike, name: str | None = None) -> dict[str, Any]:
    """The model of a saved fit or a SAM folder, so that `sca(stock, indices, **read_model(path))` repeats it.

    Args:
        path: A fit saved by FLa4a, by SAM or by `save`; or a folder of SAM's input files with its model.cfg.
        name: Picks among several fits.

    Returns:
        The arguments of `sca`; of `sam` for SAM's files; or of the function that made a fit of our own.

    >>> a4a.save(a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + factor(year)"), "fit.nc")
    >>> a4a.read_model("fit.nc")["fmodel"]
    '~ factor(age) + factor(year)'
    """
    source = _located(existing(path), None)
    if netcdf.recognises(source):
        return dict(one_of(saved_objects(source, Fit), name, "fit", source).model)
    inputs = sam_inputs_in(source, name)
    return sam.translated(inputs).model if inputs else flr.read_model(source, name)


def sam_inputs_in(path: Path, name: str | None) -> sam.Inputs | None:
    """The inputs of a SAM folder or of a saved SAM fit; None if `path` is neither."""
    if sam.is_folder(path):
        _refuse_unused(path, "a SAM folder", name=name)
        return sam.read_folder(path)
    path = _located(path, None)
    if not flr.recognises(path):
        return None
    catalogue = Catalogue.of(checked_file(path))
    if not any(entry.is_sam_fit for entry in catalogue.having("fit")):
        return None
    entry = catalogue.pick("fit", name)
    return _sam_inputs(catalogue, entry) if entry.is_sam_fit else None


def assessment_kind(path: Path) -> Literal["SAM folder", "SAM fit", "FLa4a fit", "a4apy fit"] | None:
    """What `read_assessment` would find in `path`; None if that holds data alone."""
    if sam.is_folder(path):
        return "SAM folder"
    if path.is_dir():
        return "SAM fit" if _holds_sam_fit_alone(path) else None
    if netcdf.recognises(path):
        return "a4apy fit" if saved_objects(path, Fit) else None
    fits = Catalogue.of(checked_file(path)).having("fit") if flr.recognises(path) else []
    if not fits:
        return None
    return "SAM fit" if all(entry.is_sam_fit for entry in fits) else "FLa4a fit"


def _holds_sam_fit_alone(folder: Path) -> bool:
    """A folder that has data files as well is read for those."""
    data = [file for file in files_in(folder) if file.suffix.lower() in (".dat", ".csv", ".xlsx", ".nc")]
    r_files = [file for file in files_in(folder) if file.suffix.lower() in flr.SUFFIXES]
    return not data and len(r_files) == 1 and assessment_kind(r_files[0]) == "SAM fit"


def _located(path: Path, config: PathLike | None) -> Path:
    if not path.is_dir() or config is not None or sam.is_folder(path):
        return path
    usual = [path / file for file in _FITS_IN_FOLDERS if (path / file).is_file()]
    r_files = [file for file in files_in(path) if file.suffix.lower() in flr.SUFFIXES]
    fits = usual[:1] or [file for file in r_files if "fit" in flr.roles(file)]
    if len(fits) > 1:
        raise DataError(f"{path} holds fits in {', '.join(file.name for file in fits)}. Give the path of one of them.")
    return fits[0] if fits else path


def _refuse_unused(source: Path, kind: str, **arguments: object) -> None:
    if given := [name for name, value in arguments.items() if value is not None]:
        raise DataError(f"{source} is {kind}, which has no use for {' or '.join(given)}. Leave that out.")


def _sam_inputs(catalogue: Catalogue, entry: Entry) -> sam.Inputs:
    record(f"{catalogue.path}, {entry.address}", "a SAM fit, with its data")
    return sam.read_saved(entry.node, f"{catalogue.path}: {entry.address}", catalogue.path.stem)


def _from_sam(inputs: sam.Inputs) -> Assessment:
    from a4apy.models.sam import sam as function

    translation = sam.translated(inputs)
    return Assessment(
        stock=sam.stock_of(inputs),
        indices=sam.indices_of(inputs),
        model=translation.model,
        function=function,
        source=inputs.source,
        saved_nlogl=inputs.results.nlogl,
        saved_ssb=inputs.results.ssb,
        saved_start={"initial": translation.estimates} if translation.estimates else {},
    )


def _from_fla4a(saved: SavedFit, stock: Stock | None, indices: GivenIndices | None) -> Assessment:
    from a4apy.models.sca import sca

    model = flr.read_model(saved.catalogue.path, saved.entry.address)
    if stock is not None and not isinstance(stock, Stock):
        raise DataError(f"stock must be a Stock, such as read_stock returns, not {type(stock).__name__}.")
    stock = saved.stock() if stock is None else stock
    estimated = saved.fitted(stock)
    return Assessment(
        stock=stock,
        indices=saved.indices() if indices is None else as_indices(indices),
        model=model,
        function=sca,
        source=saved.owner,
        saved_nlogl=saved.nlogl(),
        saved_ssb=None if estimated is None else estimated.ssb,
        saved_start={} if estimated is None else {"init": estimated},
    )


def _from_own(fit: Fit, source: str) -> Assessment:
    function = function_of(fit)
    if function is None:
        raise AbsentError(f"{source} holds a result that cannot be fitted again ({fit.TITLE}). Open it with load.")
    estimated = fit.drawn_by is None
    return Assessment(
        stock=fit.stock,
        indices=fit.indices,
        model=dict(fit.model),
        function=function,
        source=source,
        saved_nlogl=None if np.ndim(fit.nlogl) else float(fit.nlogl),
        saved_ssb=fit.estimates.get("ssb") if estimated else None,
        saved_fit=fit,
    )
