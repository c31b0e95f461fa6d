"""Loading a pretrained sentence encoder from a folder or from the Hugging Face hub."""

import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import huggingface_hub as hub

from dp_notebook._runtime.progress import bar_class, transformers_bars
from dp_notebook.errors import DownloadError, Error, InputError

DEFAULT_ENCODER = "Xenova/all-MiniLM-L6-v2"
DEFAULT_REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
MULTILINGUAL_ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

_REVISIONS = {DEFAULT_ENCODER: DEFAULT_REVISION}
_TIMEOUT_SECONDS = 20
_TOKENIZER = "tokenizer.json"
_NETWORKS = ("onnx/model_quantized.onnx", "onnx/model.onnx", "model_quantized.onnx", "model.onnx")
# The steps of a sentence-transformers model that `OnnxModel` carries out.
_KNOWN_MODULES = {"Transformer", "Pooling", "Normalize"}

_FindFile = Callable[[str], Path | None]
"""Gives the path of one of a model's files, or None if the model has no such file."""


def load_model(name: str) -> Any:
    """An object with `encode(texts)`, for a folder's absolute path or a name on the hub."""
    try:
        if Path(name).is_absolute():
            return _from_folder(Path(name))
        return _from_hub(name)
    except Error:
        raise
    except Exception as error:  # onnxruntime and tokenizers raise plain Exceptions.
        raise InputError(f"Cannot load the encoder {name!r}: {error}") from error


def _from_folder(folder: Path) -> Any:
    if not folder.is_dir():
        raise DownloadError(f"The encoder's folder {folder} is not there.")
    model = _as_onnx(lambda file: folder / file if (folder / file).is_file() else None)
    return model or _with_torch(str(folder))


@lru_cache(maxsize=2)
def _from_hub(name: str) -> Any:
    if name == DEFAULT_ENCODER:
        files = (_TOKENIZER, _NETWORKS[0])
        model = _as_onnx(lambda file: _hub_file(name, file) if file in files else None)
        if model is None:
            raise DownloadError(f"The hub does not give the files of {name}.")
        return model
    try:
        model = _as_onnx(lambda file: _hub_file(name, file))
    except DownloadError:
        if _cached(name, "modules.json") is None:
            raise
        return _with_torch(name, local_files_only=True)
    if model is None and _hub_file(name, "config.json") is None:
        raise InputError(
            f"Expected encoder= to be a folder, or a model on the hub that you may read; "
            f"{name!r} is neither"
        )
    return model or _with_torch(name)


def _cached(name: str, file: str) -> Any:
    """A path as a string, None if the hub's cache knows nothing, or else a mark of absence."""
    return hub.try_to_load_from_cache(name, file, revision=_REVISIONS.get(name))


def _hub_file(name: str, file: str) -> Path | None:
    if (cached := _cached(name, file)) is not None:
        return Path(cached) if isinstance(cached, str) else None
    url = hub.hf_hub_url(name, file, revision=_REVISIONS.get(name))
    takes_bar = "tqdm_class" in inspect.signature(hub.hf_hub_download).parameters
    options: dict[str, Any] = {"tqdm_class": bar_class()} if takes_bar else {}
    try:
        # With no network this fails at once, where a download would retry for half a minute.
        hub.get_hf_file_metadata(url, timeout=_TIMEOUT_SECONDS)
        return Path(hub.hf_hub_download(name, file, revision=_REVISIONS.get(name), **options))
    except Exception as error:  # Each version of the client has other classes for these.
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (401, 403, 404):
            return None
        if isinstance(error, OSError) and error.filename is not None:
            reason = str(error)
        else:
            reason = f"the hub answered {status}" if status else "the hub cannot be reached"
        raise DownloadError(f"The encoder {name} could not be downloaded: {reason}.") from error


def _as_onnx(find: _FindFile) -> Any:
    """The model, or None if it has no ONNX network or has steps beyond pooling."""
    from dp_notebook.features.onnx_model import OnnxModel

    modules = {each["type"].rpartition(".")[2] for each in _json(find("modules.json")) or ()}
    tokenizer = find(_TOKENIZER) if modules <= _KNOWN_MODULES else None
    network = tokenizer and next(filter(None, map(find, _NETWORKS)), None)
    if tokenizer is None or network is None:
        return None
    pooling = _json(find("1_Pooling/config.json")) or {}
    modes = {key.split("_")[2] for key, on in pooling.items() if "mode_" in key and on}
    mode = pooling.get("pooling_mode") or " ".join(modes) or "mean"
    return OnnxModel(network, tokenizer, mode == "cls") if mode in ("mean", "cls") else None


def _with_torch(name: str, **options: Any) -> Any:
    with suppress(ImportError):
        from sentence_transformers import SentenceTransformer

        with transformers_bars(name):
            return SentenceTransformer(name, **options)
    raise InputError(
        f"The encoder {name!r} has no tokenizer.json with an ONNX network that can run alone, so "
        "it needs another package: pip install sentence-transformers"
    )


def _json(path: Path | None) -> Any:
    return path and json.loads(path.read_text(encoding="utf-8"))
