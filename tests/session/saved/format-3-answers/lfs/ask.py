import dp_notebook as dp


# ---- The labeling function. Above is what it uses from the notebook. ----
dp.prompt(
    "ask",
    "Spam? {text}",
    {"yes": "spam", "no": dp.Not("spam")},
    model="m",
    url="http://127.0.0.1:46717/v1",
    rows=3,
)
