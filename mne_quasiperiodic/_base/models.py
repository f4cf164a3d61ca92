"""Saving fitted models as one file without pickle, and reading them back.

A model file is a ZIP archive. ``model.json`` holds the format version, the class's
public name, its parameters and its fitted attributes; arrays are ``.npy`` members.
"""

import copy
import importlib
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._utils.docs import fill_doc
from .files import PathLike, refuse_existing, staged
from .messages import Verbose, applies_verbose, logger

FORMAT_VERSION = 1
_PACKAGE = __name__.split(".")[0]


def _encode(value: Any, archive: zipfile.ZipFile) -> Any:
    """Return a value as JSON can hold it, and write its arrays to the archive.

    What JSON has no type for becomes a dict with one key, which names the type.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, archive) for item in value]
    if isinstance(value, tuple | range):
        return {"tuple": _encode(list(value), archive)}
    if isinstance(value, slice):
        return {"slice": _encode([value.start, value.stop, value.step], archive)}
    if isinstance(value, dict):
        return {"dict": _encode([list(item) for item in value.items()], archive)}
    if isinstance(value, pd.DataFrame):
        return {"table": _encode(value.to_dict("list"), archive)}
    if hasattr(value, "get_params"):
        return {"model": _encode_model(value, archive)}
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        name = f"{len(archive.namelist())}.npy"
        with archive.open(name, "w", force_zip64=True) as member:
            np.save(member, value, allow_pickle=False)
        return {"array": name}
    if isinstance(value, np.ndarray):
        return {"objects": _encode(value.tolist(), archive)}
    raise TypeError(
        f"A {type(value).__name__} cannot be stored in a model file. Give the "
        "parameter as a plain number, string, list or array."
    )


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    """Undo :func:`_encode`."""
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    [(kind, content)] = value.items()
    if kind == "array":
        return np.load(io.BytesIO(archive.read(content)), allow_pickle=False)
    if kind == "model":
        return _decode_model(content, archive)
    builders: dict[str, Any] = {
        "tuple": tuple,
        "slice": lambda parts: slice(*parts),
        "dict": dict,
        "objects": lambda items: np.array(items, object),
        "table": pd.DataFrame,
    }
    return builders[kind](_decode(content, archive))


def _public_class(name: str) -> type:
    """Look up ``package.Class`` among this package's own models, and nowhere else."""
    root = importlib.import_module(_PACKAGE)
    package_name, _, class_name = name.partition(".")
    if package_name in root.__all__:
        package = getattr(root, package_name)
        if class_name in getattr(package, "__all__", ()):
            candidate = getattr(package, class_name)
            if isinstance(candidate, type) and hasattr(candidate, "get_params"):
                return candidate
    raise LookupError(f"{name!r} is not a model of this release")


def _encode_model(model: Any, archive: zipfile.ZipFile) -> dict[str, Any]:
    """Describe an estimator by its public name, its parameters and its fitted attributes."""
    class_name = type(model).__name__
    module_path = type(model).__module__.split(".")
    if module_path[0] != _PACKAGE:
        raise TypeError(f"A {class_name} is not one of {_PACKAGE}'s own models.")
    fitted = {key: value for key, value in vars(model).items() if key.endswith("_")}
    return {
        "class": f"{module_path[1]}.{class_name}",
        "params": _encode(model.get_params(deep=False), archive),
        "fitted": _encode(fitted, archive),
    }


def _decode_model(stored: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    """Undo :func:`_encode_model`."""
    model_class = _public_class(stored["class"])
    parameters = _decode(stored["params"], archive)
    model = model_class(**parameters)
    vars(model).update(_decode(stored["fitted"], archive))
    return model


def _save_model(model: Any, path: PathLike, overwrite: bool) -> None:
    """Write an estimator's parameters and fitted attributes."""
    path = Path(path).expanduser()
    refuse_existing([path], overwrite)
    with (
        staged(path.parent, overwrite) as scratch,
        zipfile.ZipFile(scratch / path.name, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        header = {"format_version": FORMAT_VERSION} | _encode_model(model, archive)
        archive.writestr("model.json", json.dumps(header))


class Saveable:
    """Gives an estimator its ``save`` method."""

    _unsaved: tuple[str, ...] = ()  # parameters that only fitting needs; stored as None

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the model to one file, for :func:`mne_quasiperiodic.read_model`.

        Parameters
        ----------
        path : path-like
            Where to write.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        check_is_fitted(self)
        stored = copy.copy(self)
        for name in self._unsaved:
            vars(stored)[name] = None
        seed = getattr(self, "random_state", None)
        if isinstance(seed, np.random.Generator | np.random.RandomState):
            vars(stored)["random_state"] = None  # only a number can be stored
        _save_model(stored, path, overwrite)


@applies_verbose
@fill_doc
def read_model(path: PathLike, *, verbose: Verbose = None) -> Any:
    """Read a model that was written by its ``save`` method.

    No code in the file is run: it holds only numbers, text and arrays.

    Parameters
    ----------
    path : path-like
        The model file.
    %(verbose)s

    Returns
    -------
    model : estimator
        Fitted, and of the class that was saved.

    See Also
    --------
    mne_quasiperiodic.decoding.GaitDecoder.save : Write a model; the other estimators have
        the same method.

    Notes
    -----
    A model file is a ZIP archive without pickle.

    1. Its member ``model.json`` gives the version of the format. A file of a newer format is
       refused.
    2. The class is looked up by name among this package's public estimators, and nowhere else.
    3. It is built from the stored parameters, and given the stored fitted attributes.

    A ``random_state`` that was a generator and not a number comes back as None.

    Examples
    --------
    A detector of noisy channels still knows the channel that it found:

    >>> import numpy as np
    >>> from mne_quasiperiodic import read_model
    >>> from mne_quasiperiodic.fnirs import MVE
    >>> hbo = np.random.default_rng(0).normal(size=(12, 3000))
    >>> hbo[4] *= 5
    >>> MVE(sfreq=10.0).fit(hbo).save("detector.zip")
    >>> read_model("detector.zip").bads_
    [4]
    """
    path = Path(path).expanduser()
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read("model.json"))
            if header["format_version"] > FORMAT_VERSION:
                raise LookupError(
                    f"it has format {header['format_version']}; upgrade the package"
                )
            model = _decode_model(header, archive)
    except (FileNotFoundError, PermissionError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged archive can fail in any way
        raise ValueError(
            f"{path} is not a model file that this release can read: {error}."
        ) from error
    logger.info(f"Read a fitted {type(model).__name__} from {path}.")
    return model
