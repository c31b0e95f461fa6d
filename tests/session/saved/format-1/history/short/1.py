def short(row):
    return "ham" if len(row.text) < 30 else None
