import dp_notebook as dp


# ---- The labeling function. Above is what it uses from the notebook. ----
def guess(rows):
    return [{"news": n / 5} for n in rows["n"]]


dp.batched("guess", guess, version=1)
