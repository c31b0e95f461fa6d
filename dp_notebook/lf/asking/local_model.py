"""A Hugging Face language model that runs in this process."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from dp_notebook._runtime.progress import transformers_bars
from dp_notebook.errors import LFError

# Marks where the question goes in a chat template.
_PLACEHOLDER = "\ue000"
# For a model that states no limit on its input.
_DEFAULT_MAX_TOKENS = 2048
# Of one pass, padding included. It bounds memory, and the time that Stop takes.
_TOKENS_AT_ONCE = 1024


class LocalModel:
    """Answers greedily. No code from the model's repository is run."""

    def __init__(self, name: str) -> None:
        import transformers

        config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
        self._is_seq2seq = bool(config.is_encoder_decoder)
        kind: Any = (
            transformers.AutoModelForSeq2SeqLM
            if self._is_seq2seq
            else transformers.AutoModelForCausalLM
        )
        self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(
            name, trust_remote_code=False
        )
        self._network = _on_best_device(kind.from_pretrained(name, trust_remote_code=False))
        limits = (self._tokenizer.model_max_length, getattr(config, "max_position_embeddings", 0))
        self._max_tokens = min(
            (limit for limit in limits if limit and limit < 10**7), default=_DEFAULT_MAX_TOKENS
        )
        self._before, self._after = self._frame()
        self._lock = threading.Lock()

    def answer(self, questions: Sequence[str], options: Mapping[str, Any]) -> list[str]:
        """`options` has `max_tokens`, and any arguments of transformers' `generate`."""
        settings = {"do_sample": False, **options}
        settings["max_new_tokens"] = n_new = settings.pop("max_tokens")
        with self._lock:  # A fast tokenizer cannot be used by two threads at once.
            waiting = [self._tokens(question, n_new) for question in questions]
            size = max(1, _TOKENS_AT_ONCE // max(map(len, waiting)))
            parts = (waiting[start : start + size] for start in range(0, len(waiting), size))
            return [text for part in parts for text in self._generate(part, settings)]

    def _frame(self) -> tuple[list[int], list[int]]:
        """The tokens that go before and after a question."""
        tokenizer = self._tokenizer
        if tokenizer.chat_template and not self._is_seq2seq:
            chat = [{"role": "user", "content": _PLACEHOLDER}]
            text = tokenizer.apply_chat_template(chat, tokenize=False, add_generation_prompt=True)
            before, _, after = text.partition(_PLACEHOLDER)
            return tuple(tokenizer.encode(p, add_special_tokens=False) for p in (before, after))
        bare, whole = (tokenizer.encode("a", add_special_tokens=on) for on in (False, True))
        start = whole.index(bare[0])
        return whole[:start], whole[start + len(bare) :]

    def _tokens(self, question: str, n_new: int) -> list[int]:
        """A question that is too long loses its middle, since instructions are at its ends."""
        # Text that spells a control token, such as "</s>", must stay text.
        ids = self._tokenizer.encode(
            question, add_special_tokens=False, split_special_tokens=True, verbose=False
        )
        reserved = len(self._before) + len(self._after) + (0 if self._is_seq2seq else n_new)
        room = max(self._max_tokens - reserved, 2)
        if len(ids) > room:
            ids = ids[: room - room // 2] + ids[-(room // 2) :]
        return [*self._before, *ids, *self._after]

    def _generate(self, inputs: list[list[int]], settings: Mapping[str, Any]) -> list[str]:
        import torch

        tokenizer, width = self._tokenizer, max(map(len, inputs))
        padding = tokenizer.pad_token_id
        padding = tokenizer.eos_token_id if padding is None else padding
        ids = torch.full((len(inputs), width), padding)
        mask = torch.zeros_like(ids)
        for row, tokens in enumerate(inputs):
            # A decoder continues from the last position, so it is padded on the left.
            at = slice(len(tokens)) if self._is_seq2seq else slice(width - len(tokens), width)
            ids[row, at], mask[row, at] = torch.tensor(tokens), 1
        device = self._network.device
        made = self._network.generate(
            input_ids=ids.to(device),
            attention_mask=mask.to(device),
            pad_token_id=padding,
            **settings,
        )
        return tokenizer.batch_decode(
            made if self._is_seq2seq else made[:, width:], skip_special_tokens=True
        )


def _on_best_device(network: Any) -> Any:
    import torch

    if torch.cuda.is_available():
        return network.to("cuda").eval()
    return network.float().eval()  # Most processors are very slow in half precision.


@contextmanager
def _only_errors_logged() -> Iterator[None]:
    """What transformers says of a checkpoint as it loads is for the model's authors."""
    from transformers.utils import logging

    level = logging.get_verbosity()
    logging.set_verbosity_error()
    try:
        yield
    finally:
        logging.set_verbosity(level)


@lru_cache(maxsize=1)
def local_model(name: str) -> LocalModel:
    """The model of this name on the hub, or in this folder. The last one stays in memory."""
    try:
        with transformers_bars(name), _only_errors_logged():
            return LocalModel(name)
    except ImportError as error:
        raise LFError(
            f"Running {name!r} here needs more packages: pip install 'dp_notebook[local]'. "
            f"To ask a server instead, give its url=. ({error})"
        ) from error
    except (OSError, ValueError) as error:
        raise LFError(
            f"Cannot load the language model {name!r} from a folder or the Hugging Face hub. "
            f"If it is a server's model, give the server's url=. ({error})"
        ) from error
