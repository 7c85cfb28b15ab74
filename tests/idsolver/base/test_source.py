import gzip

import pytest

from idsolver import InputError
from idsolver.base import source
from idsolver.base.source import Source

TEXT = "c café\nsecond line\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_is_the_same_however_it_was_saved(encoding, newline, pack):
    read = Source(pack(TEXT.replace("\n", newline).encode(encoding)))
    assert (read.text, read.newline) == (TEXT, newline)


def test_an_error_shows_the_line_and_a_caret_and_no_control_characters():
    error = Source("first\n\x1b[1m\tx \u201cy\u201d\n", "f").error(13, "unexpected")
    assert str(error).splitlines() == [
        "f:2:8: unexpected (U+201C is a typographic quote: type '\"' instead)",
        "  \\x1b[1m x \u201cy\u201d",
        "            ^",
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(TEXT.encode())[:-9], "truncated"),
        (b"\x1f\x8b" + bytes(20), "damaged"),
    ],
)
def test_broken_files_are_named(data, cause):
    with pytest.raises(InputError, match=cause):
        _ = Source(data).text


def test_the_size_limit_holds_unzipped(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(3 * 2**20)))
    with pytest.raises(InputError, match="limit of 1 MB"):
        _ = Source.read(tmp_path / "bomb.gz").data
    (tmp_path / "plain").write_bytes(bytes(2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        Source.read(tmp_path / "plain")


def test_a_gzip_file_that_is_measured_first_is_read_whole(monkeypatch):
    monkeypatch.setattr(source, "_UNMEASURED_BYTES", 2**20)
    data = bytes(range(256)) * 10_000
    assert Source(gzip.compress(data)).data == data


@pytest.mark.parametrize("name", ["Δt", "größe", "a→b", "x\x1b[1m"])
def test_utf_8_is_never_taken_for_another_encoding(name):
    text = f"aag 1 1 0 1 0\n2\n2\ni0 {name}\n"
    assert (Source(text.encode()).text, Source(text.encode()).warnings) == (text, [])


@pytest.mark.parametrize("comment", ["café €".encode("cp1252"), "加法器".encode("gbk"), "表、".encode("cp932")])
@pytest.mark.parametrize("end", [b"", b"\n"])
def test_a_comment_in_a_legacy_encoding_spoils_nothing_else(comment, end):
    read = Source(b"c " + comment + b"\np cnf 1 1\n1 0" + end, "f")
    assert read.text.splitlines()[1:] == ["p cnf 1 1", "1 0"]
    assert read.warnings == ["f: this is not UTF-8, and was read as Windows-1252"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_an_edit_keeps_every_other_byte(encoding):
    saved = "// café\r\nassign y = a;\r\nwire w;\nendmodule"
    read = Source(saved.encode(encoding))
    assert read.rewritten(read.text.replace("= a", "= ~a")) == saved.replace("= a", "= ~a").encode(encoding)


def test_an_edit_that_the_encoding_cannot_hold_is_refused():
    with pytest.raises(InputError, match="cannot hold the 'Δ'"):
        Source("// café\n".encode("cp1252")).rewritten("Δt\n")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="nothing: cannot read the file: No such file"):
        Source.read(tmp_path / "nothing")
