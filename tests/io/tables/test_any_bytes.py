"""Whatever the bytes, a reader gives a table or our own error."""

import csv
import io
import json
import zipfile
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from dp_notebook.errors import ReadError, TooLargeError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# `read` writes its file anew for each example.
shares_fixture = settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
)

FRAME = pd.DataFrame({"text": ["win now", None], "n": [1, 2], "day": pd.Timestamp("2024-01-01")})
PIECES = [
    *(bytes([byte]) for byte in b',,;\t|""\n\n\r .-01a\x00\xe9\xc3\xff'),
    *(b"\xff\xfe", b"\xef\xbb\xbf", b"sep=", b"```", b"NA", b"true", b"1,200", b"1e+999", b"inf"),
    *(b"text", b"# ", b"\xe2\x88\x92", b"\xcf\xf0\xe8\xe2", b"9" * 18, b"9" * 400),
]
OPTIONS = {
    "encoding": st.sampled_from(["utf-16", "cp1252", "utf-7"]),
    "separator": st.sampled_from(",; "),
    "decimal": st.sampled_from(".,"),
    "header_line": st.integers(1, 3),
    "names": st.sampled_from([["a"], ["a", "a", ""]]),
}
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text("a\ud83d", max_size=2)
    | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3)
    | st.dictionaries(st.sampled_from(["a", "0", "1", "columns", "data"]), inner, max_size=3),
)  # fmt: skip
DAMAGE = st.lists(st.tuples(st.integers(0, 10**6), st.binary(max_size=2)), min_size=1, max_size=3)


def damaged(content, damage):
    for position, new in damage:
        position %= len(content)
        content = content[:position] + new + content[position + (len(new) or 1) :]
    return content


def check(read, *arguments, **options):
    with suppress(ReadError, TooLargeError):
        assert all(isinstance(name, str) for name in read(*arguments, **options))


@shares_fixture
@given(st.binary(), st.sampled_from(["csv", "tsv", "json", "jsonl", "parquet", "xlsx"]))
def test_random_bytes(read, content, extension):
    check(read, content, f"t.{extension}")


@shares_fixture
@given(st.lists(st.sampled_from(PIECES), min_size=4), st.fixed_dictionaries({}, optional=OPTIONS))
def test_bytes_that_are_nearly_csv(read, pieces, options):
    check(read, b"".join(pieces))
    check(read, b"".join(pieces), **options)


@shares_fixture
@given(JSON)
def test_any_json(read, value):
    check(read, json.dumps(value), "t.json")
    check(read, json.dumps([{"a": value}, {"a": 1.5}, {}]), "t.json")


@shares_fixture
@given(DAMAGE)
def test_damaged_parquet(read, damage):
    check(read, damaged(FRAME.to_parquet(), damage), "t.parquet")


@pytest.mark.parametrize("cells", [["a", None, "b"], [["a"], [], ["b", "c"]]])
def test_no_damaged_byte_of_a_parquet_footer_ends_the_process(read, cells):
    file = io.BytesIO()
    pq.write_table(pa.table({"text": cells}), file, row_group_size=2, store_schema=False)
    content = file.getvalue()
    assert len(read(content, "t.parquet")["text"]) == 3
    footer_size = int.from_bytes(content[-8:-4], "little")  # Only the magic bytes follow it.
    for position in range(-8 - footer_size, -8):
        for bit in (0x02, 0x10):
            check(read, damaged(content, [(position, bytes([content[position] ^ bit]))]))


@pytest.fixture(scope="module")
def workbook_parts():
    FRAME.to_excel(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@shares_fixture
@given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"]), DAMAGE)
def test_damaged_workbooks(read, workbook_parts, part, damage):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in workbook_parts.items():
            archive.writestr(name, damaged(content, damage) if name == part else content)
    check(read, file.getvalue(), "t.xlsx")


@shares_fixture
@given(
    st.lists(st.text(" ,;\t|\"\n'aé語1").map("<{}>".format), min_size=1),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_what_the_csv_module_writes_is_read_back(read, texts, separator, encoding, line_end):
    # Such a cell makes lines that are each a whole row, and those are read as rows.
    assume(separator != "\t" or not any("\n" in text and "\t" in text for text in texts))
    writer = csv.writer(file := io.StringIO(), delimiter=separator, lineterminator="\n")
    writer.writerows([("n", "text"), *enumerate(texts)])
    content = file.getvalue().replace("\n", line_end).encode(encoding)
    assert read(content) == {"n": list(range(len(texts))), "text": texts}
