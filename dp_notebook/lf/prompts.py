"""An LF that asks a language model a question about each row."""

import json
import re
import weakref
from collections.abc import Hashable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import InputError, LFError
from dp_notebook.lf.apply.fingerprint import Fingerprint, fingerprint
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Failure
from dp_notebook.lf.asking.base import UNMATCHED, AskingLF
from dp_notebook.lf.asking.calls import Calls, RowError
from dp_notebook.lf.asking.consent import checked_url
from dp_notebook.lf.asking.local_model import local_model
from dp_notebook.lf.asking.replies import ReplyReader, normalized
from dp_notebook.lf.asking.server import ChatServer, Connection
from dp_notebook.lf.asking.template import Template
from dp_notebook.lf.base import LF, read_answers
from dp_notebook.lf.classes import Classes, brief, checked_count, is_missing, plain
from dp_notebook.lf.source.literals import call
from dp_notebook.lf.source.to_source import IMPORT, Script
from dp_notebook.lf.vote_kinds import Vote, snapshot

# A short sentence, which is where nearly every model states its answer.
_MAX_TOKENS = 32
_LOCAL_BATCH = 8
_NOT_OPTIONS = re.compile(r"model|messages|stream|n|.*(api.?key|authorization|headers).*", re.I)


class PromptLF(AskingLF):
    kind = "prompt"
    runs_users_code = False
    shares_answers = True

    def __init__(
        self,
        name: str,
        question: str,
        answers: dict[str, Any],
        model: str,
        url: str | None,
        rows: int | None,
        options: dict[str, Any],
        version: str | int | None,
        connection: Connection,
    ) -> None:
        super().__init__(name, rows)
        self.question = question
        self.answers = answers
        self.model = model
        self.url = url
        self.options = options
        self.version = version
        self.connection = connection
        self.batch_size = _LOCAL_BATCH if url is None else 1

    def _identity(self) -> object:
        return self.question, self.model, self.url, self.options, self.version

    def _columns(self, table: Table) -> list[Hashable]:
        return Template(self.question, table, self.name).columns

    def _blank_rows(self, table: Table) -> np.ndarray:
        return Template(self.question, table, self.name).blank_rows().astype(bool)

    def _check(self, classes: Classes) -> None:
        said, votes = list(self.answers), list(self.answers.values())
        for at, why in read_answers(votes, range(len(votes)), classes)[1].items():
            raise LFError(f"LF {self.name!r} maps {said[at]!r} to {brief(votes[at])}; {why}")

    def _cost(self, rows: str) -> str:
        if self.url is None:
            return f"run {self.model} on this machine for {rows}"
        return (
            f"send {rows} to {self.model} at {self.url}, one call each, with any key that is in "
            f"{self.connection.api_key_env}"
        )

    def _make(self, calls: Calls, table: Table, on_progress: OnProgress) -> None:
        template = Template(self.question, table, self.name)
        defaults = {"max_tokens": _MAX_TOKENS} | ({"temperature": 0} if self.url else {})
        options = {k: v for k, v in (defaults | self.options).items() if v is not None}

        def ask_here(positions: list[int]) -> list[str]:
            model = local_model(self.model)
            try:
                return model.answer([*map(template.filled, positions)], defaults | options)
            except (RuntimeError, ValueError, TypeError, IndexError) as error:
                raise RowError(Failure.of(error)) from error

        def ask_server(positions: list[int]) -> list[str]:
            return [server.answer(template.filled(position)) for position in positions]

        if self.url is None:
            return calls.make_on_threads(ask_here, on_progress, 1)
        server = ChatServer(self.url, self.model, options, self.connection, calls.stopped)
        # After a Stop, the calls that are under way still need the connections.
        weakref.finalize(ask_server, server.close)
        return calls.make_on_threads(ask_server, on_progress, self.connection.concurrency)

    @lazy
    def _reader(self) -> ReplyReader:
        return ReplyReader(self.answers)

    def _vote(self, answer: Any) -> object:
        found = self._reader.read(str(answer))
        return UNMATCHED if found is None else self.answers[found]

    def _keywords(self) -> dict[str, Any]:
        """The arguments by name that differ from their defaults."""
        given = {"url": self.url, "rows": self.rows, "options": self.options or None}
        given["version"] = self.version
        for name, value in self.connection._asdict().items():
            given[name] = None if value == Connection._field_defaults[name] else value
        return {"model": self.model} | {k: v for k, v in given.items() if v is not None}

    def form(self) -> dict[str, Any]:
        fields = {"question": self.question, "answers": dict(self.answers), **self._keywords()}
        return {"kind": self.kind, "name": self.name, **fields}

    def fingerprint(self) -> Fingerprint:
        return fingerprint({self.kind: (self.question, self.answers, self._keywords())})

    def script(self) -> Script:
        source = call("dp.prompt", self.name, self.question, self.answers, **self._keywords())
        return Script(source, IMPORT)


def prompt(
    name: str,
    question: str,
    answers: Mapping[str, Vote | None],
    *,
    model: str | Path,
    url: str | None = None,
    rows: int | None = None,
    api_key_env: str = "OPENAI_API_KEY",
    options: Mapping[str, Any] | None = None,
    version: str | int | None = None,
    concurrency: int = 4,
    timeout: float = 120.0,
    retries: int = 4,
) -> LF:
    """Make an LF that asks a language model about each row.

    A row is asked about once. Its answer is kept until `question`, `model`, `url`, `options` or
    `version` changes, so `answers` can be changed for free.

    Parameters
    ----------
    name : str
        The LF's name.
    question : str
        All that the model is sent, so it should say which answers are wanted. `{column}` stands
        for the row's cell, and `{{` and `}}` for braces.
    answers : dict
        From what the model may say to a vote: a class, a set of classes, `Not`, or None. Letter
        case and the words around an answer do not matter. Other answers abstain, and are counted
        as errors.
    model : str or Path
        The model's name on the server. With no `url`, its name on the Hugging Face hub or its
        folder.
    url : str, optional
        An OpenAI-compatible server, such as "http://127.0.0.1:11434/v1". By default the model runs
        in this process, which needs `pip install "dp_notebook[local]"`.
    rows : int, optional
        Ask about only a seeded sample of this many distinct rows. With `fit(content=True)`, the
        other rows learn from them. By default, all rows are asked about.
    api_key_env : str, default "OPENAI_API_KEY"
        The name of the environment variable that holds the server's key.
    options : dict, optional
        More fields of each request, or arguments of a local model's `generate`. `max_tokens` is 32
        and `temperature` is 0 unless given here, where None leaves one out.
    version : str or int, optional
        Change it to ask again, as when other weights are served under the same name.
    concurrency : int, default 4
        The most calls to the server at one time.
    timeout : float, default 120.0
        The seconds that one call may take.
    retries : int, default 4
        How often a call is tried again after a 429, a 5xx or a timeout.

    Returns
    -------
    LF
        For `Session.add`.

    Examples
    --------
    >>> dp.prompt(
    ...     "advert",
    ...     "Is this an advert? Answer yes or no. {text}",
    ...     {"yes": "spam", "no": "ham"},
    ...     model="llama3.2",
    ...     url="http://127.0.0.1:11434/v1",
    ...     rows=300,
    ... )
    <prompt LF 'advert'>
    """
    if not isinstance(question, str) or not question.strip():
        raise InputError(f"Expected the question of {name!r} to be text; got {brief(question)}")
    if not isinstance(model, str | Path) or not str(model).strip():
        raise InputError(f"Expected the model of {name!r} to be a name; got {brief(model)}")
    # Keys have lower-case letters and are long, so one that is pasted here is not saved.
    if not isinstance(api_key_env, str) or not re.fullmatch(
        r"[A-Z_][A-Z0-9_]*|[A-Za-z_]{1,24}", api_key_env
    ):
        raise InputError(
            "Expected api_key_env to be the name of an environment variable, like MY_API_KEY, "
            "and not the key itself"
        )
    if not isinstance(timeout, Real) or not 0 < float(timeout) < float("inf"):
        raise InputError(f"Expected timeout to be a number of seconds; got {brief(timeout)}")
    if not isinstance(plain(version), str | int | None):
        raise InputError(f"Expected version to be text or a whole number; got {brief(version)}")
    connection = Connection(
        api_key_env,
        checked_count(concurrency, "concurrency"),
        float(timeout),
        checked_count(retries, "retries", least=0),
    )
    return PromptLF(
        name,
        str(question),
        _checked_answers(answers, name),
        str(model).strip(),
        None if url is None else checked_url(url),
        rows,
        _checked_options(options),
        plain(version),
        connection,
    )


def _checked_answers(answers: Any, name: str) -> dict[str, Any]:
    if not isinstance(answers, Mapping) or not answers:
        raise InputError(
            f"Expected the answers of {name!r} to be a dict from what the model may say to a vote, "
            f"like {{'yes': 'spam', 'no': None}}; got {brief(answers)}"
        )
    checked: dict[str, Any] = {}
    spellings: dict[str, str] = {}
    for said, vote in answers.items():
        if not isinstance(plain(said), str | int | float) or not (text := str(said).strip()):
            raise InputError(f"Expected each answer of {name!r} to be text; got {brief(said)}")
        checked[text] = None if is_missing(vote) else snapshot(vote)
        if checked[twin := spellings.setdefault(normalized(text), text)] != checked[text]:
            raise InputError(
                f"The answers {twin!r} and {text!r} are read alike, but differ in vote"
            )
    return checked


def _checked_options(options: Any) -> dict[str, Any]:
    try:
        checked = json.loads(json.dumps(dict(options or {}), allow_nan=False))
    except (TypeError, ValueError):
        raise InputError("Expected options to be a dict of values that JSON can hold") from None
    if refused := next(filter(_NOT_OPTIONS.fullmatch, checked), None):
        raise InputError(f"options cannot set {refused!r}")
    return checked
