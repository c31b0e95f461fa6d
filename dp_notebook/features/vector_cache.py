"""Vectors on disk, by the text that they encode."""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

# About 2 GB for the default encoder. Those that were stored first are dropped first.
_MOST_VECTORS = 1_000_000
_KEYS_PER_QUERY = 900  # Old versions of SQLite take 999 parameters.
_LOCK_SECONDS = 30


class VectorCache:
    """One encoder's vectors in an SQLite file, or in memory where no file can be written.

    A vector that is damaged counts as absent, and a file that is damaged is started again.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._unwritten: dict[bytes, np.ndarray] = {}

    def get(self, texts: Sequence[str]) -> dict[str, np.ndarray]:
        """The vectors of those texts that have one."""
        text_of = {_key(text): text for text in texts}
        found = {text_of[key]: self._unwritten[key] for key in text_of if key in self._unwritten}
        if self._path is None or not self._path.is_file():
            return found
        keys = list(text_of)
        with suppress(sqlite3.Error, OSError), self._database() as database:
            for start in range(0, len(keys), _KEYS_PER_QUERY):
                part = keys[start : start + _KEYS_PER_QUERY]
                query = f"SELECT * FROM vectors WHERE key IN ({','.join('?' * len(part))})"
                for key, vector, checksum in database.execute(query, part):
                    whole = isinstance(vector, bytes) and key in text_of
                    if whole and zlib.crc32(key + vector) == checksum:
                        found[text_of[key]] = np.frombuffer(vector, "<f4")
        return found

    def put(self, vectors: Mapping[str, np.ndarray]) -> None:
        self._unwritten.update({_key(text): vector for text, vector in vectors.items()})
        self._write()

    def move_to(self, path: Path) -> None:
        """Keep vectors in this file from now on, beginning with those that are in memory."""
        self._path = path
        self._write()

    def _write(self) -> None:
        if self._path is None or not self._unwritten:
            return
        stored = {key: v.astype("<f4").tobytes() for key, v in list(self._unwritten.items())}
        with suppress(sqlite3.Error, OSError):
            with self._database() as database, database:
                database.executemany(
                    "INSERT OR REPLACE INTO vectors VALUES (?, ?, ?)",
                    [(key, vector, zlib.crc32(key + vector)) for key, vector in stored.items()],
                )
                database.execute(
                    "DELETE FROM vectors WHERE rowid <= (SELECT max(rowid) FROM vectors) - ?",
                    [_MOST_VECTORS],
                )
            for key in stored:
                self._unwritten.pop(key, None)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        assert self._path is not None
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(self._path, timeout=_LOCK_SECONDS)) as database:
                database.execute(
                    "CREATE TABLE IF NOT EXISTS vectors (key BLOB UNIQUE, vector BLOB, crc INTEGER)"
                )
                yield database
        except sqlite3.DatabaseError as error:
            # A locked, full or read-only file raises a subclass, and must be kept.
            if type(error) is sqlite3.DatabaseError:
                self._path.unlink(missing_ok=True)
            raise


def _key(text: str) -> bytes:
    return hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=16).digest()
