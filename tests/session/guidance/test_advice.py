import dp_notebook as dp
from tests import topics


def test_following_the_advice_leads_from_nothing_to_export():
    rows = topics.texts()
    session = topics.session_on(rows, votes=[])

    def check(n):
        for row in session.suggest_rows(n).index:
            session.set_gold(row, rows.truth[row])

    def write(*classes):
        session.add(dp.keywords(name, topics.WORDS[name].split()[:3], name) for name in classes)

    steps = {
        "first_lf": lambda: write("sport"),
        "class_without_lf": lambda: write("money", "food"),
        "content": lambda: session.fit(content="words"),
        "check_rows": lambda: check(30),
        "use_gold": lambda: session.fit(use_gold=True),
    }
    for step, take in steps.items():
        assert session.advice().index[0] == step
        take()
    assert session.advice().index.tolist() == ["export"]

    session.set_gold(session.gold.dropna().eq("sport").idxmax(), "food")
    assert session.advice().index.tolist() == ["more_rows", "disputed_gold", "export"]


def test_it_names_the_classes_without_an_lf_and_the_lf_that_hurts():
    session = topics.session_on(topics.texts(), n_gold=200, votes=["sport"])
    assert session.advice().loc["class_without_lf", "reason"] == "No LF votes for 'money', 'food'."
    assert "lf_hurts" not in session.advice().index
    session.add(dp.keywords("muddle", ["bank"], "food"))
    found = session.advice().loc["lf_hurts"]
    wrong = eval(found["code"], {"session": session})
    assert (
        found["reason"] == f"muddle gives {len(wrong)} gold rows a wrong label, and 0 a right one."
    )
