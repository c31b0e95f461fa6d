"""What the language model is asked about each table. Each was written once, and not tuned."""

QUESTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "imdb": (
        "Review: {text}\n\nIs this movie review positive or negative?",
        {"negative": "negative", "positive": "positive"},
    ),
    "trec": (
        "Question: {text}\n\nWhat kind of answer does this question ask for?\nOptions:\n"
        "- description\n- entity\n- human\n- abbreviation\n- location\n- numeric",
        {
            "description": "description",
            "entity": "entity",
            "human": "human",
            "abbreviation": "abbreviation",
            "location": "location",
            "numeric": "number",
        },
    ),
    "agnews": (
        "Article: {text}\n\nWhich topic is this article about?\nOptions:\n"
        "- World\n- Sports\n- Business\n- Science/Tech",
        {
            "World": "world",
            "Sports": "sports",
            "Business": "business",
            "Science/Tech": "science and technology",
        },
    ),
    "youtube": (
        "Comment on a music video: {text}\n\n"
        "Is this comment spam or an advertisement? Answer yes or no.",
        {"yes": "spam", "no": "ham"},
    ),
}
