"""Asking a language model on an OpenAI-compatible server."""

import os
import re
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from dp_notebook.errors import LFError
from dp_notebook.lf.apply.votes import Failure
from dp_notebook.lf.asking.calls import RowError

DEFAULT_KEY_VARIABLE = "OPENAI_API_KEY"
# The client wants a key, though a server on one's own machine seldom does.
_NO_KEY = "none"
# Statuses that are about one request, such as a text that is too long, and not about them all.
_ROW_STATUSES = (400, 413, 422)
_ABOUT_ALL_ROWS = re.compile(
    r"api.?key|(invalid|unknown|no such|not a valid) model|model_not_found|pinned to"
    r"|model\b.{0,120}\b(not found|not exist|not available|not loaded)",
    re.IGNORECASE,
)
# A key shorter than this is a placeholder, and hiding it would garble ordinary words.
_SHORTEST_KEY = 8


class Connection(NamedTuple):
    """How to reach a server. None of it changes an answer."""

    api_key_env: str = DEFAULT_KEY_VARIABLE
    concurrency: int = 4
    timeout: float = 120.0
    retries: int = 4


class _Stopped(BaseException):
    """Not an Exception, which the client would take for a reason to try again."""


class ChatServer:
    """The `openai` client does the retrying: of 408, 409, 429, 5xx, timeouts and lost connections.

    It waits as long as `Retry-After` says, up to a limit, or else from 0.5 to 8 seconds.
    """

    def __init__(
        self,
        url: str,
        model: str,
        options: Mapping[str, Any],
        connection: Connection,
        stopped: threading.Event,
    ) -> None:
        import openai

        self._url, self._model, self._options = url, model, dict(options)
        self._variable = connection.api_key_env
        self._key = os.environ.get(self._variable, "").strip()
        if not self._key and self._variable != DEFAULT_KEY_VARIABLE:
            raise LFError("The environment variable that api_key_env= names is not set.")
        if not (self._key.isascii() and self._key.isprintable()):
            raise LFError(f"The key in {self._variable} holds a character that no key has.")
        self._has_answered = False

        def unless_stopped(request: Any) -> None:
            if stopped.is_set():
                raise _Stopped

        self._client = openai.OpenAI(
            base_url=url,
            api_key=self._key or _NO_KEY,
            timeout=connection.timeout,
            max_retries=connection.retries,
            http_client=openai.DefaultHttpxClient(
                # A redirect would take the rows to a server that the user has not agreed to.
                follow_redirects=False,
                event_hooks={"request": [unless_stopped], "response": [_no_retry_without_credit]},
            ),
        )

    def close(self) -> None:
        self._client.close()

    def answer(self, question: str) -> str:
        import openai

        sent = dict(self._options)
        try:
            reply = self._client.chat.completions.create(
                model=self._model,
                messages=[{"role": "user", "content": question}],
                extra_body=sent,
            )
        except openai.APIStatusError as error:
            if self._adapted_to(error, sent):
                return self.answer(question)
            problem = self._refusal(error)
        except openai.APITimeoutError:
            problem = _row_error(f"{self._url} did not answer in time.", is_outage=True)
        except openai.APIConnectionError as error:
            message = self._hidden(f"{self._url} cannot be reached: {error.__cause__ or error}.")
            problem = (
                _row_error(message, is_outage=True) if self._has_answered else LFError(message)
            )
        except (openai.APIError, ValueError):
            problem = self._not_a_completion()
        else:
            return self._text_of(reply)
        # Raised out here, so that it has no link to the client's error, which holds the key.
        raise problem

    def _text_of(self, reply: Any) -> str:
        try:
            text = reply.choices[0].message.content or ""
        except (AttributeError, IndexError, KeyError, TypeError):
            raise self._not_a_completion() from None
        if isinstance(text, list):
            text = "".join(str(part.get("text", "")) for part in text if isinstance(part, dict))
        self._has_answered = True
        return self._hidden(str(text))

    def _not_a_completion(self) -> RowError:
        message = f"The reply of {self._url} is not a chat completion. Most URLs end in /v1."
        return _row_error(message, is_outage=True)

    def _adapted_to(self, error: Any, sent: Mapping[str, Any]) -> bool:
        """OpenAI's reasoning models refuse these two. With so few tokens they could not answer."""
        refused = error.param if str(error.code).startswith("unsupported_") else None
        if refused not in ("temperature", "max_tokens") or refused not in sent:
            return False
        self._options.pop(refused, None)
        return True

    def _refusal(self, error: Any) -> Exception:
        status, body = error.status_code, error.body
        said = body.get("message") or body.get("detail") or body if isinstance(body, dict) else body
        message = f"{self._url} answered {status}: {self._hidden(str(said))[:300].rstrip('.')}."
        if status in (401, 403):
            # Services quote a part of the key that they refuse, so their words are left out.
            how = f"Check the key in {self._variable}" if self._key else f"Set {self._variable}"
            return LFError(f"{self._url} refused the key or the request ({status}). {how}.")
        if error.code == "insufficient_quota":
            return LFError(message)
        if status in (408, 409, 429) or status >= 500:
            return _row_error(message, is_outage=True)
        if status in _ROW_STATUSES and (
            self._has_answered or not _ABOUT_ALL_ROWS.search(str(body))
        ):
            return _row_error(message)
        return LFError(f"{message} Check the URL, and the model's name {self._model!r}.")

    def _hidden(self, text: str) -> str:
        return text.replace(self._key, "[key]") if len(self._key) >= _SHORTEST_KEY else text


def _row_error(message: str, is_outage: bool = False) -> RowError:
    return RowError(Failure(message, "", ()), is_outage)


def _no_retry_without_credit(response: Any) -> None:
    """OpenAI also answers 429 when an account has run out, which no waiting mends."""
    if response.status_code == 429 and b"insufficient_quota" in response.read():
        response.headers["x-should-retry"] = "false"
