import pytest

from idsolver import Formula, InputError
from idsolver.base.source import Source
from idsolver.formats.qdimacs import read_qdimacs, write_qdimacs

PLAIN = Formula([1, 2], [3, 4], [[1, -3], [2, 3, 4]])


def read(text):
    file = read_qdimacs(Source(text, "f"))
    return Formula(file.quantified("a"), file.quantified("e"), file.clauses)


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 4 2\na 1 2 0\ne 3 4 0\n1 -3 0\n2 3 4 0\n",
        "p cnf 1 99\na 1 2 0\ne 3 4 0\n1 -3 0 2 3 4 0",
        "c first\n\np  cnf\t4 2 \nc late\na 1 0\na 2 0\ne 0\ne 3\n4 0\n1\n-3\nc inside\n0\n  2 3 4 0\n%\n0\n",
    ],
)
def test_files_as_people_write_them(text):
    assert read(text) == PLAIN


def test_odd_clauses_are_kept():
    assert read("p cnf 2 3\na 1 0\ne 2 0\n0\n2 2 0\n1 -1 0\n").clauses == [[], [2, 2], [1, -1]]
    assert read("p cnf 0 0\n") == Formula([], [], [])


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("", "1:1", "expected the header"),
        ("1 2 0\n", "1:1", "found '1'"),
        ("a 1 0\n", "1:1", "before the prefix"),
        ("p cnf x 1\n", "1:1", "expected the header"),
        ("p cnf 1 1\np cnf 1 1\n", "2:1", "second header"),
        ("p cnf 2 1\n1 x2 0\n", "2:3", "found 'x2'"),
        ("p cnf 2 1\n1 1_0 0\n", "2:3", "found '1_0'"),
        ("p cnf 2 1\n1 \u22122 0\n", "2:3", "typographic minus"),
        ("p cnf 2 1\n1 2", "2:4", "truncated"),
        ("p cnf 2 1\na 1 2", "2:6", "truncated"),
        ("p cnf 2 1\na -1 0\n", "2:3", "negative"),
        ("p cnf 2 1\na 1 0\ne 1 0\n", "3:3", "quantified twice"),
        ("p cnf 2 1\na 1 0 2\n", "2:7", "end of the quantifier line"),
        ("p cnf 2 1\n1 0\na 1 0\n", "3:1", "before the clauses"),
        ("p cnf 2 1\n99999999999 0\n", "2:1", "over the limit"),
    ],
)
def test_faults_get_their_place_and_cause(text, place, cause):
    with pytest.raises(InputError) as error:
        read(text)
    assert str(error.value).startswith(f"f:{place}: ")
    assert cause in str(error.value)


def test_names_stay_in_their_comments():
    text = write_qdimacs(Formula(PLAIN.universals, PLAIN.existentials, PLAIN.clauses, {1: "a\n-1 0\r\x1b[2J"}))
    assert text.startswith("c 1 a\\n-1 0\\r\\x1b[2J\n")
    assert read(text) == PLAIN


@pytest.mark.parametrize("claimed", [0, 30, 50, 10**12])
def test_a_long_file_is_read_alike_whatever_its_header_claims(claimed):
    clauses = [[k % 50 + 1, -(k % 47 + 1), k % 7 + 1][: k % 4] for k in range(30_000)]
    body = "".join(" ".join(map(str, [*clause, 0])) + " \n"[k % 3 > 0] for k, clause in enumerate(clauses))
    assert read(f"p cnf {claimed} 1\n{body}").clauses == clauses
