"""Work as the text files of a saved folder, and back. Described in docs/saving.md."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dp_notebook.errors import InputError, SavedWorkError
from dp_notebook.lf.classes import Classes, Label, brief, plain
from dp_notebook.lf.source.from_source import UnloadableLF
from dp_notebook.lf.source.to_source import Script
from dp_notebook.model import DEPENDENCY_KINDS, Dependency
from dp_notebook.session.persistence.journal import damaged
from dp_notebook.session.persistence.manual_gold import WAYS_CHOSEN, GoldEntry
from dp_notebook.session.settings import CONTENT_SETTINGS, setting_names
from dp_notebook.session.task import Task
from dp_notebook.session.work import CellTrace, Origin, Record, Version, Work

FORMAT = 3
MANIFEST = "session.json"
_GOLD = "gold.jsonl"
_FORMAT_3_CODE = re.compile(r"\bdp\.((Not|prompt|batched|resembles)\(|preprocessor\(batch_size)")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


class Saved(NamedTuple):
    """A folder's content. No LF is loaded yet, and no gold has found its row."""

    work: Work
    classes: Classes
    text: Any
    gold_column: Any
    random_state: int


def _stem(name: str) -> str:
    """A file name for an LF that is safe, and its own, on any file system."""
    if re.fullmatch(r"[a-z0-9_]{1,60}", name) and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return f"{re.sub('[^a-z0-9_]+', '_', name.lower())[:40]}-{digest}"


def _lf_file(name: str) -> str:
    return f"lfs/{_stem(name)}.py"


def _version_file(name: str, number: int) -> str:
    return f"history/{_stem(name)}/{number}.py"


def _json(value: object, indent: int | None = None) -> str:
    text = json.dumps(value, ensure_ascii=False, indent=indent, default=str)
    return text.encode(errors="backslashreplace").decode() + "\n"  # A lone surrogate is escaped.


def _about(version: Version | Record) -> dict[str, Any]:
    unsaved = {"unsaved": version.script.unsaved} if version.script.unsaved else {}
    return {"origin": version.origin, **unsaved}


def _edge(edge: Dependency) -> dict[str, Any]:
    return {"kind": edge.kind, "first": edge.first, "second": edge.second}


def gold_line(entry: GoldEntry) -> str:
    fields = entry._asdict()
    if entry.chosen is None:
        del fields["chosen"]
    return _json(fields)


def gold_entries(text: str, classes: Classes) -> tuple[GoldEntry, ...]:
    """From `gold_line`s. Raises ValueError if one is damaged."""
    lines = text.split("\n")
    return tuple(_gold_entry(json.loads(line), classes) for line in lines if line.strip())


def _needs_format_3(record: Record) -> bool:
    has_rich_votes = record.run is not None and record.votes.rich is not None
    scripts = [record.script, *(version.script for version in record.history)]
    return has_rich_votes or any(_FORMAT_3_CODE.search(script.text) for script in scripts)


def format_of(work: Work) -> int:
    """The oldest format that holds the work, so that older releases can open what they know."""
    if any(entry.chosen for entry in (*work.gold.values(), *work.unmatched_gold)):
        return 3
    if any(map(_needs_format_3, work.records.values())):
        return 3
    return 2 if work.settings.keys() & set(CONTENT_SETTINGS) else 1


def to_files(task: Task, work: Work) -> dict[str, str]:
    manifest = {
        "format": format_of(work),
        "classes": task.classes.names,
        "text": plain(task.table.text),
        "gold": plain(task.gold_column),
        "random_state": task.random_state,
        "settings": dict(work.settings),
        "lfs": [
            {
                "name": name,
                **_about(record),
                "on": record.on,
                "history": [*map(_about, record.history)],
            }
            for name, record in work.records.items()
        ],
        "dependencies": [_edge(edge) | {"origin": origin} for edge, origin in work.edges.items()],
        "dismissed": sorted(map(_edge, work.dismissed), key=repr),
        "cells": {name: trace._asdict() for name, trace in work.cells.items()},
    }
    files = {MANIFEST: _json(manifest, indent=1)}
    for name, record in work.records.items():
        files[_lf_file(name)] = record.script.text
        for number, version in enumerate(record.history, 1):
            files[_version_file(name, number)] = version.script.text
    entries = [*(work.gold[position] for position in sorted(work.gold)), *work.unmatched_gold]
    files[_GOLD] = "".join(map(gold_line, entries))
    return files


def from_files(files: Mapping[str, str], folder: Path) -> Saved:
    reading = MANIFEST
    try:
        manifest = json.loads(files[MANIFEST])
        if _field(manifest, "format", int) > FORMAT:
            raise SavedWorkError(
                f"{folder} was saved in format {manifest['format']} by a newer dp_notebook; this "
                f"one reads format {FORMAT}. Upgrade to open it. The folder was left as it is."
            )
        classes = Classes(_field(manifest, "classes", list))
        work = _work(manifest, files, folder)
        text, gold = (_field(manifest, key, Label | None) for key in ("text", "gold"))
        random_state = _field(manifest, "random_state", int)
        reading = _GOLD
        entries = gold_entries(_file(files, _GOLD, folder), classes)
    except (ValueError, RecursionError) as error:
        raise damaged(folder / reading, str(error).rstrip(".")) from None
    return Saved(replace(work, unmatched_gold=entries), classes, text, gold, random_state)


def _work(manifest: dict[str, Any], files: Mapping[str, str], folder: Path) -> Work:
    records: dict[str, Record] = {}
    for entry in _field(manifest, "lfs", list):
        name = _field(entry, "name", str)
        if name in records:
            raise InputError(f"it lists the LF {name!r} twice")
        now = _version(entry, _file(files, _lf_file(name), folder))
        history = tuple(
            _version(about, _file(files, _version_file(name, number), folder))
            for number, about in enumerate(_field(entry, "history", list), 1)
        )
        lf = UnloadableLF(name, now.script, "It has not been loaded.")
        records[name] = Record(lf, *now, on=_field(entry, "on", bool), history=history)

    def known(name: Any) -> Any:
        if not isinstance(name, str) or name not in records:
            raise InputError(f"it refers to the unknown LF {brief(name)}")
        return name

    def edge(entry: Any) -> Dependency:
        kind = DEPENDENCY_KINDS[_one_of(entry, "kind", DEPENDENCY_KINDS)]
        return kind(*(known(_field(entry, end, str)) for end in ("first", "second")))

    settings = _field(manifest, "settings", dict)
    if unknown := settings.keys() - setting_names():
        raise InputError(f"it has the unknown setting {brief(min(unknown))}")
    for name in _field(settings, "accuracy_priors", dict | None) or ():
        known(name)
    cells = {}
    for name, trace in _field(manifest, "cells", dict).items():
        now = _field(trace, "now", str | None)
        cells[name] = CellTrace(
            _field(trace, "signatures", dict), now if now is None else known(now)
        )
    return Work(
        records=records,
        edges={edge(entry): _origin(entry) for entry in _field(manifest, "dependencies", list)},
        settings=settings,
        cells=cells,
        dismissed=frozenset(map(edge, _field(manifest, "dismissed", list))),
    )


def _version(entry: Any, text: str) -> Version:
    unsaved = map(str, _field(entry, "unsaved", list | None) or ())
    return Version(Script.from_text(text, unsaved), _origin(entry))


def _origin(entry: Any) -> Origin:
    return _one_of(entry, "origin", ("cell", "panel"))


def _gold_entry(entry: Any, classes: Classes) -> GoldEntry:
    label, position = _field(entry, "label", Label | None), _field(entry, "position", int)
    if label is not None:
        classes.position(label)
    by = tuple(map(str, _field(entry, "by", list)))
    chosen = None if entry.get("chosen") is None else _one_of(entry, "chosen", WAYS_CHOSEN)
    return GoldEntry(label, by, _field(entry, "key", str), max(position, 0), chosen)


def _file(files: Mapping[str, str], name: str, folder: Path) -> str:
    if name not in files:
        raise damaged(folder, f"{name} is missing")
    return files[name]


def _field(entry: Any, key: str, kind: Any) -> Any:
    if not isinstance(entry, dict) or not isinstance(entry.get(key), kind):
        raise InputError(f"{key!r} is missing or of the wrong type in {brief(entry)}")
    return entry.get(key)


def _one_of(entry: Any, key: str, choices: Any) -> Any:
    if _field(entry, key, str) not in choices:
        raise InputError(f"{key!r} is {brief(entry[key])}, not one of {list(choices)}")
    return entry[key]
