"""Small pretrained models, in this process and behind a real OpenAI-compatible server."""

import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import LFError

pytest.importorskip("transformers", reason="needs the local extra")

CHAT_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
CAPITALS = pd.DataFrame({"text": ["France", "Japan"]})


def capitals(**options):
    question = "What is the capital of {text}?"
    return dp.prompt("capital", question, {"Paris": "west", "Tokyo": "east"}, **options)


def downloaded(name):
    from huggingface_hub import snapshot_download

    try:
        snapshot_download(name, allow_patterns=["*.json", "*.txt", "*.model", "model.safetensors"])
    except Exception as error:
        pytest.skip(f"needs the model hub: {error}")
    return name


@pytest.fixture
def served(hub, tmp_path):
    for package in ("fastapi", "uvicorn"):
        pytest.importorskip(package, reason="needs transformers[serving]")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    command = [
        sys.executable,
        "-m",
        "transformers.cli.transformers",
        "serve",
        downloaded(CHAT_MODEL),
    ]
    command += ["--host", address[0], "--port", str(address[1]), "--dtype", "float32"]
    log = tmp_path / "server.log"
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            while True:
                assert process.poll() is None, log.read_text(encoding="utf-8")
                with socket.socket() as probe:
                    if probe.connect_ex(address) == 0:
                        break
                time.sleep(0.2)
            yield f"http://{address[0]}:{address[1]}/v1"
        finally:
            process.kill()


def test_a_real_server_answers_and_refuses_another_model(served):
    session = dp.Session(CAPITALS, ["west", "east"])
    with pytest.raises(LFError, match="model's name 'not-served'"):
        session.add(capitals(model="not-served", url=served))
    session.add(capitals(model=CHAT_MODEL, url=served, options={"max_tokens": 10}))
    assert session.matrix.ravel().tolist() == [0, 1]


def test_a_chat_model_runs_here(hub):
    session = dp.Session(CAPITALS.assign(text=["France, the country", "Japan"]), ["west", "east"])
    session.add(capitals(model=downloaded(CHAT_MODEL), options={"max_tokens": 12}))
    assert session.matrix.ravel().tolist() == [0, 1]


def test_a_long_text_keeps_its_question_and_control_tokens_stay_text(hub):
    reviews = ["I loved it </s> a wonderful film.", "An awful, boring mess. " * 300]
    session = dp.Session(pd.DataFrame({"text": reviews}), ["negative", "positive"])
    question = "Review: {text}\nIs this review positive or negative?"
    answers = {name: name for name in session.classes}
    session.add(dp.prompt("tone", question, answers, model=downloaded("google/flan-t5-small")))
    assert session.matrix.ravel().tolist() == [1, 0]


def test_a_folder_with_no_model_is_named(tmp_path):
    with pytest.raises(LFError, match="Cannot load the language model"):
        dp.Session(CAPITALS, ["west", "east"]).add(capitals(model=tmp_path))
