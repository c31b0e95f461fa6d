"""pyarrow's reader and our own give the same table, or the same error."""

import csv
import io
import warnings
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dp_notebook as dp
from dp_notebook.errors import ReadError
from dp_notebook.io.tables import decoding, delimited

CELLS = st.sampled_from(
    [
        st.sampled_from(["-1", "0", "1", "", " "]),
        st.sampled_from(["1", "2.5", "NA", "1,200", "007", "9007199254740993", ""]),
        st.sampled_from(["-1", "0", "10", "-0", "01", "0xFFFFF", "+1", "1" * 19]),
        st.sampled_from(["true", "False ", ""]),
        st.text(' ,;\t"\n\r\\aé語\ufeff\x00', max_size=6),
        st.text("ab, ", max_size=6),
    ]
)


@st.composite
def files(draw):
    kinds, separator = draw(st.lists(CELLS, min_size=1, max_size=3)), draw(st.sampled_from(",;\t"))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    rows = draw(st.lists(st.tuples(*kinds), min_size=1, max_size=6))
    late = draw(st.lists(st.tuples(*kinds), max_size=4))
    writer = csv.writer(file := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([["text", "b", "c"][: len(kinds)], *rows * (250 // len(rows)), *late])
    damage = draw(st.text(f'{separator}"\na', max_size=6) | st.just(""))
    return (draw(st.sampled_from(["", "\ufeff", "Title\n\n"])) + file.getvalue() + damage).encode()


def outcome(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return dp.read_table(path), [str(each.message) for each in caught]
        except ReadError as error:
            return pd.DataFrame(), str(error)


def test_both_paths_give_the_same_table(tmp_path, monkeypatch):
    def first_lines(source):
        lines = b"".join(decoding.utf8_chunks(source)).decode().split("\n")
        return "\n".join(lines[:230]), False

    def counted(*arguments):
        by_arrow.append(read_with_arrow(*arguments))
        return by_arrow[-1]

    monkeypatch.setattr(decoding, "_CHUNK_BYTES", 100)
    monkeypatch.setattr(delimited, "_sample", first_lines)
    path, by_arrow, read_with_arrow = tmp_path / "t.csv", [], delimited._read_with_arrow

    @settings(max_examples=400)
    @given(files())
    def compare(content):
        path.write_bytes(content)
        with mock.patch.object(delimited, "_read_with_arrow", counted):
            fast = outcome(path)
        with mock.patch.object(
            delimited, "_read_with_arrow", side_effect=delimited._IrregularError
        ):
            slow = outcome(path)
        pd.testing.assert_frame_equal(fast[0], slow[0])
        assert fast[1] == slow[1]

    compare()
    assert len(by_arrow) > 100


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_large_file_equals_what_was_written_and_never_takes_the_slow_path(tmp_path, encoding):
    rows = dp.datasets.synthetic_messages(20_000).rename_axis("id").reset_index()
    rows["text"] += ' "é"\nmore'
    rows.to_csv(tmp_path / "t.csv", index=False, encoding=encoding, lineterminator="\r\n")
    with mock.patch.object(delimited, "to_frame", side_effect=AssertionError):
        pd.testing.assert_frame_equal(dp.read_table(tmp_path / "t.csv"), rows)
