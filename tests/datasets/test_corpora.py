"""The expected counts are those that the corpora's authors publish."""

import pytest

import dp_notebook as dp

pytestmark = pytest.mark.usefixtures("corpora")


def test_youtube_spam_has_every_comment():
    comments = dp.datasets.youtube_spam()
    assert comments["gold"].value_counts().to_dict() == {"spam": 1005, "ham": 951}
    sizes = {"Psy": 350, "KatyPerry": 350, "LMFAO": 438, "Eminem": 448, "Shakira": 370}
    assert comments["video"].value_counts().to_dict() == sizes
    assert comments["text"].notna().all()


def test_sms_spam_loses_no_message_to_an_unclosed_quotation_mark():
    assert dp.datasets.sms_spam()["gold"].value_counts().to_dict() == {"ham": 4827, "spam": 747}


def test_crowd_dog_has_ten_votes_for_each_picture():
    pictures = dp.datasets.crowd_dog()
    assert pictures.drop(columns="gold").count(axis=1).tolist() == [10] * 807
    assert set(pictures["gold"]) == {"breed_0", "breed_1", "breed_2", "breed_3"}


def test_the_ontology_gives_each_disease_once_with_its_mesh_ids():
    diseases = dp.datasets.disease_ontology().set_index("id")
    assert diseases.index.is_unique
    assert diseases.loc["DOID:0001816", ["name", "mesh"]].tolist() == ["angiosarcoma", ("D006394",)]


def test_ctd_pairs_hold_most_gold_relations_of_bc5cdr():
    pairs = set(dp.datasets.ctd_pairs().itertuples(index=False, name=None))
    relations = dp.datasets.bc5cdr().relations[["first", "second"]]
    assert len(pairs) == 92_813
    assert relations.apply(tuple, axis=1).isin(pairs).mean() > 0.9


@pytest.mark.parametrize(
    ("name", "sizes"), [("bc5cdr", [500, 500, 500]), ("ncbi_disease", [592, 100, 100])]
)
def test_abstracts_keep_their_published_split(name, sizes):
    documents = getattr(dp.datasets, name)().documents
    assert documents["split"].value_counts()[["train", "dev", "test"]].tolist() == sizes
    assert documents["document"].is_unique
