import dp_notebook as dp

known_entries = {"ann", "bob"}


# ---- The labeling function. Above is what it uses from the notebook. ----
dp.lookup("friends", known_entries, "ham", columns=["sender"])
