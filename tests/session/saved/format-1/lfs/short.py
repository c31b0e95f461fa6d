def short(row):
    return "ham" if len(row.text) < 15 else None
