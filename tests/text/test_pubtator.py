import pytest

import dp_notebook as dp
from dp_notebook.errors import ReadError

ABSTRACT = """7|t|Aspirin | rash.
7|a|It hurt "a lot".
7\t0\t7\tAspirin\tChemical\tD1
7\t10\t14\trash\tDisease\tD2|D3\tred|itchy
7\t19\t31\thurt  a lot \tDisease\t-1
7\tCID\tD1\tD2

"""


def read(tmp_path, content):
    (tmp_path / "corpus.txt").write_bytes(content.encode())
    return dp.text.read_pubtator(tmp_path / "corpus.txt")


@pytest.mark.parametrize(
    "content", [ABSTRACT, ABSTRACT * 2, "\ufeff\n" + ABSTRACT.replace("\n", "\r\n")]
)
def test_a_file_becomes_three_tables_whatever_its_repeats_and_line_ends(tmp_path, content):
    documents, mentions, relations = read(tmp_path, content)
    assert documents.to_numpy().tolist() == [
        ["7", "Aspirin | rash.", 'Aspirin | rash. It hurt "a lot".']
    ]
    assert mentions.fillna("missing").to_numpy().tolist() == [
        ["7", 0, 7, "Aspirin", "Chemical", "D1"],
        ["7", 10, 14, "rash", "Disease", "D2|D3"],
        ["7", 19, 31, 'hurt "a lot"', "Disease", "missing"],
    ]
    assert relations.to_numpy().tolist() == [["7", "CID", "D1", "D2"]]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("just words", "line 8: expected 'id|t|title'"),
        ("8\t0\t1\tA\tX\tD1", "line 8: document '8' has no"),
        ("7\t0\t99\tA\tX\tD1", "line 8: .* within the 32 characters"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    with pytest.raises(ReadError, match=message.replace("|", r"\|")):
        read(tmp_path, ABSTRACT + line)


def test_the_real_corpus_has_its_published_counts(corpora):
    corpus = dp.text.read_pubtator(corpora / "bc5cdr" / "CDR_TrainingSet.PubTator.txt")
    assert (len(corpus.documents), len(corpus.relations)) == (500, 1038)
    assert corpus.mentions["type"].value_counts().to_dict() == {"Chemical": 5203, "Disease": 4182}
