import re

CAPITALS = re.compile(r"\b[A-Z]{3,}\b")

def loud(text):
    return bool(CAPITALS.search(text))


# ---- The labeling function. Above is what it uses from the notebook. ----
def shouts(row):
    return "spam" if loud(row.text) else None
