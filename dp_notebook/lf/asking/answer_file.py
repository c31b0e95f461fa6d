"""Answers in an SQLite file. They were paid for, so nothing here deletes one."""

import json
import secrets
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from dp_notebook.lf.vote_kinds import Not

_KEYS_PER_QUERY = 900  # Old versions of SQLite take 999 parameters.
_LOCK_SECONDS = 30


class AnswerFile:
    """Each write is one transaction, so a kill loses no answer that was written before it."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def get(self, keys: Sequence[bytes]) -> dict[bytes, Any]:
        """The answers that are there and can be read."""
        found: dict[bytes, Any] = {}
        if not keys or not self.path.is_file():
            return found
        with suppress(sqlite3.Error, OSError), self._database() as database:
            for start in range(0, len(keys), _KEYS_PER_QUERY):
                part = keys[start : start + _KEYS_PER_QUERY]
                query = (
                    f"SELECT key, answer FROM answers WHERE key IN ({','.join('?' * len(part))})"
                )
                for key, text in database.execute(query, part):
                    with suppress(ValueError, TypeError, KeyError):
                        found[key] = json.loads(text, object_hook=_decoded)
        return found

    def all_keys(self) -> list[bytes]:
        if not self.path.is_file():
            return []
        with suppress(sqlite3.Error, OSError), self._database() as database:
            return [key for (key,) in database.execute("SELECT key FROM answers")]
        return []

    def put(self, answers: Mapping[bytes, Any]) -> None:
        """Raises OSError or sqlite3.Error if the file cannot be written."""
        entries = [(key, json.dumps(_encoded(answer))) for key, answer in answers.items()]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._write(entries)
        except sqlite3.DatabaseError as error:
            # A locked, full or read-only file raises a subclass.
            if type(error) is not sqlite3.DatabaseError:
                raise
            # SQLite's own tools may yet recover most of it.
            self.path.rename(
                self.path.with_name(f"{self.path.name}.damaged-{secrets.token_hex(4)}")
            )
            self._write(entries)

    def _write(self, entries: list[tuple[bytes, str]]) -> None:
        with self._database() as database, database:
            database.execute(
                "CREATE TABLE IF NOT EXISTS answers (key BLOB PRIMARY KEY, answer TEXT) "
                "WITHOUT ROWID"
            )
            database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?)", entries)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.path, timeout=_LOCK_SECONDS)) as database:
            yield database


def _encoded(answer: Any) -> Any:
    if isinstance(answer, Not):
        return {"not": answer.classes}
    if isinstance(answer, set):
        return {"set": sorted(answer, key=repr)}
    return {"dict": list(answer.items())} if isinstance(answer, dict) else answer


def _decoded(wrapped: dict[str, Any]) -> Any:
    if "not" in wrapped:
        return Not(*wrapped["not"])
    return set(wrapped["set"]) if "set" in wrapped else dict(wrapped["dict"])
