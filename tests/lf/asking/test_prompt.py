import logging
import threading
import time
import traceback

import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError, LFError, LFWarning, StoppedError
from dp_notebook.lf.asking.replies import ReplyReader
from tests.chat_server import Fault

KEY = "sk-test-0123456789abcdef"


def test_each_distinct_row_is_asked_once_and_blank_rows_not_at_all(server, ask):
    data = pd.DataFrame({"text": ["a prize", "lunch", "a prize", None, " "]})
    session = dp.Session(data, ["ham", "spam"])
    session.add(ask())
    assert session.matrix.ravel().tolist() == [1, 0, 1, -1, -1]
    assert sorted(server.questions) == ["Spam? a prize", "Spam? lunch"]
    assert server.requests[0] | {"messages": 0} == {
        "model": "m",
        "messages": 0,
        "max_tokens": 32,
        "temperature": 0,
    }


def test_a_cell_is_only_ever_data(server, ask):
    data = pd.DataFrame({"text": ["{who} {0} {{x}} \\1 %s"], "who": ["{text}"], "gold": ["ham"]})
    session = dp.Session(data, ["ham", "spam"], gold="gold")
    session.add(ask('{who}|{text}|{{text}}|{"answer": "yes"}'))
    assert server.questions == ['{text}|{who} {0} {{x}} \\1 %s|{text}|{"answer": "yes"}']
    for question in ["{text.__class__}", "{text} {gold}", "{text!r}", "no column"]:
        with pytest.raises(LFError, match="one or more of the columns"):
            session.add(ask(question))
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("reply", "found"),
    [
        ("YES", "yes"),
        (" **No.** It is not spam", "no"),
        ("Yes, and there is no doubt", "yes"),
        ("No it is fine", "no"),
        ("Answer: yes", "yes"),
        ('{"answer": "no"}', "no"),
        ("<think>yes? no?</think>\nno", "no"),
        ("The message is spam.", "spam"),
        ("This is not spam", "not spam"),
        ("<think>It could be yes", None),
        ("This isn't spam", None),
        ("I have no idea", None),
        ("yes and no", None),
        ("Nothing, yesterday", None),
        ("", None),
    ],
)
def test_a_reply_counts_only_if_it_states_one_answer(reply, found):
    assert ReplyReader(["yes", "no", "spam", "not spam"]).read(reply) == found


def test_a_letter_is_an_answer_only_where_it_is_no_word():
    reader = ReplyReader(["A", "B"])
    replies = ["(B)", "A.", "The answer is B", "It is a mystery"]
    assert [reader.read(reply) for reply in replies] == ["B", "A", "B", None]


def test_answers_that_map_to_no_vote_abstain_and_are_counted(server, session, ask):
    server.reply = lambda question: "Maybe" if question.endswith("0") else "yes"
    with pytest.warns(LFWarning, match=r"no usable answer on 4 rows.*'Maybe' \(4\)"):
        session.add(ask())
    assert session.summary().loc["ask", ["votes", "errors"]].tolist() == [36, 4]
    assert session.rows("errors").index.tolist() == [0, 10, 20, 30]
    session.add(ask(answers={"yes": "spam", "maybe": "ham"}))
    assert session.summary().loc["ask", ["votes", "errors"]].tolist() == [40, 0]
    assert len(server.requests) == 40


def test_a_mapping_to_no_class_fails_before_any_call(server, session, ask):
    with pytest.raises(LFError, match="maps 'no' to 'hams'"):
        session.add(ask(answers={"yes": "spam", "no": "hams"}))
    assert not server.requests


def test_calls_run_side_by_side_up_to_the_limit(server, session, ask):
    three = threading.Barrier(3, timeout=60)

    def reply(question):
        if len(server.requests) > 1:
            three.wait()
        return "yes"

    server.reply = reply
    session.add(ask(concurrency=3))
    assert (server.most_at_once, len(server.requests)) == (3, 40)


@pytest.mark.parametrize("status", [429, 500, 503])
def test_a_passing_fault_is_tried_again(server, session, ask, status):
    server.reply = lambda q: "yes" if server.questions.count(q) > 2 else Fault(status)
    session.add(ask(rows=3))
    assert session.summary().loc["ask", ["votes", "errors"]].tolist() == [3, 0]
    assert len(server.requests) == 9


def test_a_timeout_is_tried_again(server, session, ask):
    done = threading.Event()
    server.reply = lambda _: "yes" if len(server.requests) > 1 else done.wait(60) and "no"
    session.add(ask(rows=1, timeout=1))
    done.set()
    assert session.matrix.max() == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (Fault(401), "Set OPENAI_API_KEY"),
        (Fault(404), "model's name 'm'"),
        (Fault(400, {"error": {"message": "The model `m` does not exist"}}), "does not exist"),
        (
            Fault(429, {"error": {"message": "No credit", "code": "insufficient_quota"}}),
            "No credit",
        ),
        (Fault(307, None, (("location", "/elsewhere"),)), "answered 307"),
    ],
)
def test_a_wrong_key_or_model_fails_after_one_call(server, session, ask, fault, cause):
    server.reply = lambda _: fault
    with pytest.raises(LFError, match=cause):
        session.add(ask())
    assert (len(server.requests), list(session.lfs)) == (1, [])


@pytest.mark.parametrize("fault", [Fault(400), Fault(500), Fault(200, b"<html>")])
def test_one_bad_row_costs_no_other_and_is_tried_next_time(server, session, ask, fault):
    server.reply = lambda question: fault if question.endswith(" 7") else "yes"
    with pytest.warns(LFWarning, match="no usable answer on 1 row.*On row 7"):
        session.add(ask(retries=0))
    server.reply = lambda _: "no"
    session.add(ask(retries=0))
    assert session.matrix.ravel().tolist() == [1] * 7 + [0] + [1] * 32
    assert len(server.requests) == 41


def test_an_outage_ends_the_run_and_the_next_goes_on_from_there(server, session, ask):
    server.reply = lambda _: "yes" if len(server.requests) <= 10 else Fault(503)
    with pytest.raises(LFError, match="The last 12 calls failed"):
        session.add(ask(retries=0, concurrency=1))
    server.reply, before = lambda _: "yes", len(server.requests)
    session.add(ask())
    assert len(server.requests) - before == 30


def test_a_server_that_is_down_is_named(server, session, ask):
    server.close()
    with pytest.raises(LFError, match=f"{server.url} cannot be reached"):
        session.add(ask(retries=0))


def test_a_setting_that_the_model_refuses_is_left_out(server, session, ask):
    refusal = Fault(400, {"error": {"param": "max_tokens", "code": "unsupported_parameter"}})
    server.reply = lambda _: refusal if "max_tokens" in server.requests[-1] else "yes"
    session.add(ask(rows=2, options={"temperature": None, "seed": 3}))
    assert [sorted(each) for each in server.requests[1:]] == [["messages", "model", "seed"]] * 2


def test_stop_sends_no_more_and_keeps_the_calls_under_way(server, session, ask):
    release = threading.Event()
    server.reply = lambda _: "yes" if len(server.requests) == 1 or release.wait(60) else None

    def stop_at_five(done, total):
        if len(server.requests) == 5:
            raise StoppedError

    with pytest.raises(StoppedError):
        session.write(ask(), on_progress=stop_at_five)
    assert len(server.requests) == 5
    threading.Timer(0.2, release.set).start()
    session.add(ask())
    assert len(server.requests) == 40


def test_stop_ends_the_retrying(server, session, ask):
    server.reply = lambda _: Fault(429, None, (("retry-after-ms", "500"),))
    before = set(threading.enumerate())

    def stop(done, total):
        if server.requests:
            raise StoppedError

    with pytest.raises(StoppedError):
        session.write(ask(), on_progress=stop)
    n_sent = len(server.requests)
    while set(threading.enumerate()) - before:
        time.sleep(0.02)
    assert len(server.requests) == n_sent < 5


def test_the_key_is_sent_and_never_saved_shown_or_logged(
    server, rows, ask, tmp_path, monkeypatch, caplog, capsys
):
    monkeypatch.setenv("MY_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    session = dp.Session(rows, ["ham", "spam"], path=tmp_path / "work")
    server.reply = lambda _: f"Your key is {KEY}"
    with pytest.warns(LFWarning) as warned:
        session.add(ask(api_key_env="MY_KEY", rows=2))
    assert set(server.keys) == {f"Bearer {KEY}"}
    shown = [str(warned.pop(LFWarning).message), session.to_code("ask"), *session.notices()]
    for status in (401, 404):
        server.reply = lambda _, status=status: Fault(status, {"error": {"message": f"Bad {KEY}"}})
        with pytest.raises(LFError) as raised:
            session.add(ask(api_key_env="MY_KEY"))
        shown += traceback.format_exception(raised.value)
    assert KEY not in "".join([*shown, caplog.text, *capsys.readouterr()])
    saved = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    assert KEY.encode() not in b"".join(saved)


@pytest.mark.parametrize(
    "given",
    [
        {"api_key_env": KEY},
        {"url": f"http://me:{KEY}@127.0.0.1/v1"},
        {"url": f"http://127.0.0.1/v1?key={KEY}"},
        {"options": {"api_key": KEY}},
    ],
)
def test_a_key_given_where_it_would_be_saved_is_refused_unquoted(ask, given):
    with pytest.raises(InputError) as raised:
        ask(**given)
    assert KEY not in str(raised.value)


@pytest.mark.parametrize(
    "given",
    [{"rows": 0}, {"rows": 0.5}, {"url": "localhost"}, {"answers": ["yes"]}, {"concurrency": 0}],
)
def test_bad_arguments_are_refused(ask, given):
    with pytest.raises(InputError, match="Expected"):
        ask(**given)
