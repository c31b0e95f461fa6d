"""A sentence encoder with its cache, which encodes each distinct text once."""

import hashlib
import os
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.progress import OnProgress, unreported
from dp_notebook._runtime.user_cache import user_cache
from dp_notebook.errors import DownloadError, InputError
from dp_notebook.features.pretrained import DEFAULT_ENCODER, DEFAULT_REVISION, load_model
from dp_notebook.features.vector_cache import VectorCache

# A model is known by its vectors for these, since the weights under one name can change.
_PROBES = ["A short sentence to tell one model from another.", "Why not call 0800 555 today?"]
_PROBE_DIMENSIONS = 16
# Processors round differently, which moves a quantized network's vector by up to this share.
_PROBE_TOLERANCE = 0.2
# An Interrupt loses at most this many vectors.
_TEXTS_AT_ONCE = 128


class Encoder:
    """Loads its model only when a text is not in the cache.

    `name` is a name on the hub, a folder's absolute path, or the class of the user's own `model`.
    The vectors of a named model are shared by all Sessions. Those of the user's own stay in
    memory, or in the folder that `keep_in` gives. `saved` is what `describe` once returned.
    """

    def __init__(
        self, name: str, model: Any = None, saved: Mapping[str, Any] | None = None
    ) -> None:
        self.name = name
        self.is_object = model is not None or bool(saved and saved["object"])
        self._given = model
        self._saved = saved
        self._lock = threading.Lock()

    @classmethod
    def of(cls, encoder: Any) -> Self:
        """The Encoder for an `encoder=` argument, or for a description. None is the default."""
        if encoder is None:
            return cls(DEFAULT_ENCODER)
        if isinstance(encoder, Mapping) and {"name", "object", "key", "probe"} <= encoder.keys():
            return cls(str(encoder["name"]), saved=encoder)
        if isinstance(encoder, str | os.PathLike) and encoder != "":
            path = Path(encoder).expanduser()
            if path.is_dir():
                return cls(str(path.absolute()))
            if isinstance(encoder, str) and not path.anchor:
                return cls(encoder)
            raise InputError(f"Expected encoder= to be a model's folder; {path} is not a folder")
        if isinstance(encoder, type | str) or not callable(getattr(encoder, "encode", None)):
            raise InputError(
                "Expected encoder= to be a model's name on the hub, a folder, or an object with "
                f"encode(texts); got {encoder!r:.80}"
            )
        return cls(type(encoder).__qualname__, encoder)

    def __reduce__(self) -> tuple[Any, ...]:
        return Encoder, (self.name, self._given, self._saved)

    @property
    def is_default(self) -> bool:
        return self.name == DEFAULT_ENCODER

    def describe(self) -> dict[str, Any]:
        """What JSON can hold of the encoder: enough to find it, and to know it again."""
        if self._saved is not None:
            return dict(self._saved)
        if self.is_default:
            return {"name": self.name, "object": False, "key": DEFAULT_REVISION, "probe": None}
        identity = self.name.encode(errors="replace") + self._probe.astype("<f2").tobytes()
        return {
            "name": self.name,
            "object": self.is_object,
            "key": hashlib.sha256(identity).hexdigest()[:40],
            "probe": self._probe[:, :_PROBE_DIMENSIONS].tolist(),
        }

    def take_model_of(self, other: "Encoder") -> None:
        """Use the user's own model, which `other` holds and has been found to be this one."""
        self._given = other._given

    def keep_in(self, folder: Path) -> None:
        """Store the vectors of the user's own model in this folder."""
        if self.is_object:
            self._cache.move_to(folder / self._file_name)

    def n_ready(self, texts: Sequence[str]) -> int:
        """How many of the texts, counting from the first, are in the cache."""
        found = self._cache.get(texts)
        return next((at for at, text in enumerate(texts) if text not in found), len(texts))

    def encode(self, texts: Sequence[str], on_progress: OnProgress = unreported) -> np.ndarray:
        """One vector for each of one or more texts. Raises DownloadError if no model is at hand."""
        distinct = list(dict.fromkeys(texts))
        vectors = self._cache.get(distinct)
        missing = [text for text in distinct if text not in vectors]
        for start in range(0, len(missing), _TEXTS_AT_ONCE):
            on_progress(start, len(missing))
            part = missing[start : start + _TEXTS_AT_ONCE]
            with self._lock:  # A cell and the workbench may be encoding the same rows.
                vectors |= self._cache.get(part)
                if part := [text for text in part if text not in vectors]:
                    new = dict(zip(part, self._run(self._model, part), strict=True))
                    self._cache.put(new)
                    vectors |= new
        if len(widths := {len(vector) for vector in vectors.values()}) > 1:
            raise InputError(
                f"Expected {self.name}.encode to give vectors of one length; got {sorted(widths)}"
            )
        return np.array([vectors[text] for text in texts], np.float32)

    @lazy
    def _file_name(self) -> str:
        key = hashlib.sha256(str(self.describe()["key"]).encode()).hexdigest()
        return f"{key[:32]}.sqlite"

    @lazy
    def _cache(self) -> VectorCache:
        return VectorCache(None if self.is_object else user_cache("vectors") / self._file_name)

    @lazy
    def _probe(self) -> np.ndarray:
        return self._run(self._model, _PROBES)

    @lazy
    def _model(self) -> Any:
        if self._given is not None:
            return self._given
        if self.is_object:
            raise DownloadError(
                f"The encoder was an object of the class {self.name}, which is not saved with the "
                "work. Give it again with session.fit(encoder=...)."
            )
        model = load_model(self.name)
        if self._saved is not None and self._saved["probe"] is not None:
            then = np.array(self._saved["probe"], float)
            now = self._run(model, _PROBES)[:, :_PROBE_DIMENSIONS]
            allowed = _PROBE_TOLERANCE * np.linalg.norm(then)
            if now.shape != then.shape or np.linalg.norm(now - then) > allowed:
                raise DownloadError(f"{self.name} is no longer the encoder that was trained with.")
        return model

    def _run(self, model: Any, texts: list[str]) -> np.ndarray:
        # Tokenizers refuse half of a surrogate pair.
        given = model.encode([text.encode(errors="replace").decode() for text in texts])
        expected = f"Expected {self.name}.encode to give a vector for each of {len(texts)} texts"
        try:
            vectors = np.asarray(given.cpu() if hasattr(given, "cpu") else given, np.float32)
        except (TypeError, ValueError) as error:
            raise InputError(f"{expected}: {error}") from error
        if vectors.ndim != 2 or len(vectors) != len(texts) or not vectors.size:
            raise InputError(f"{expected}; got the shape {vectors.shape}")
        # An encoder that divides by a vector's length gives NaN for a text with no known word.
        return np.nan_to_num(vectors, nan=0.0, posinf=0.0, neginf=0.0)
