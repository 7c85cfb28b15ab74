"""The completed text."""

import pytest

import synth


def completed(text, **options):
    return synth.sketch(text, **options).program


def test_comments_and_layout_stay():
    text = "// why\nharness  void m( int x ){\n\tassert x*/* factor */??  == x+x ; // ?? is two\n}"
    assert completed(text) == text.replace("*/??", "*/2")


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_line_ends_stay(newline):
    text = "harness void m() {\n  int s;\n  repeat (2) { s += ??(1); }\n  assert s == 2;\n}\n"
    wanted = "harness void m() {\n  int s;\n  s += 1;\n  s += 1;\n  assert s == 2;\n}\n"
    assert completed(text.replace("\n", newline).encode()) == wanted.replace("\n", newline)


def test_generators_become_expressions_and_unused_ones_go():
    text = (
        "generator int unused() { return 1; }\n"
        "generator int linear(int v) { return ?? * v + ??; }\n"
        "harness void m(int x) { assert linear(x) * 2 == 6 * x + 2; assert linear(x) == x; }\n"
    )
    assert completed(text).strip() == "harness void m(int x) { assert (3 * x + 1) * 2 == 6 * x + 2; assert x == x; }"


def test_a_generator_with_effects_is_copied_for_each_call():
    text = "generator void add(ref int v) { v += ??; }\n"
    text += "harness void m() { int s; add(s); assert s == 1; add(s); assert s == 3; }"
    result = completed(text)
    assert "generator void add_1(ref int v) {\n    v += 1;\n}" in result
    assert "generator void add_2(ref int v) {\n    v += 2;\n}" in result


def test_a_generator_is_not_inlined_where_its_names_mean_something_else():
    text = "int k = 2;\ngenerator int g() { return k + ??; }\nharness void m() { int k = 9; assert g() == 5; }"
    assert "return k + 3;" in completed(text)


def test_calls_in_copies_stay():
    text = "void check(int v) { assert v == 4; }\nharness void m() { repeat (1) { check(??); } }"
    assert completed(text).endswith("{ check(4); }")


def test_copies_with_declarations_keep_their_braces():
    text = (
        "harness void m(int x) { int s; if (x >= 0) repeat (2) { int t = ??(1) + x; s += t; } assert s == 2 * x + 2; }"
    )
    assert completed(text).count("int t = 1 + x;") == 2


def test_macros_stay_unless_they_hold_a_hole():
    text = "#define TWICE(v) (v + v)\n#define ANY ??\n#if 0\n??\n#endif\n"
    text += "harness void m(int x) { assert TWICE(x) == x * ANY; }"
    assert (
        completed(text)
        == "#define TWICE(v) (v + v)\n#if 0\n#endif\nharness void m(int x) { assert TWICE(x) == x * 2; }"
    )


@pytest.mark.parametrize("line", ['#include "lib.skh"', 'include "lib.skh";'])
def test_an_included_file_is_written_out_only_if_it_changes(tmp_path, line):
    main = tmp_path / "main.sk"
    main.write_text(f"{line}\nharness void m() {{ assert four() + ??(1) == 5 && four() == 4; }}\n")
    (tmp_path / "lib.skh").write_text("int four() { return 4; }\n")
    assert completed(main).startswith(line)
    (tmp_path / "lib.skh").write_text("int four() { return ??; }\n")
    assert completed(main).startswith("int four() { return 4; }\n")


def test_included_packages_stay_apart_and_unused_library_generators_are_not_checked(tmp_path):
    (tmp_path / "lib.skh").write_text("package P;\nint f() { return ??; }\ngenerator int g() { return missing; }\n")
    text = 'include "lib.skh";\nint f() { return 1; }\nharness void m() { assert f@P() == f() + N; }'
    result = completed(text, include=[tmp_path], define={"N": 6})
    assert result.startswith("package P {\nint f() { return 7; }\n}")


def test_an_asserted_hole_is_true_even_where_no_run_reaches_it():
    result = synth.sketch("harness void m(int x, int y) { assume y > x; assume y < x; assert ??; }")
    assert "assert 1;" in result.program
    assert [hole.value for hole in result.holes] == [1]


@pytest.mark.parametrize("character", [r"'\n'", r"'\r'", r"'\\'", r"'\''", r"'\0'", r"'\33'", "'a'"])
def test_a_character_is_written_with_the_escape_that_mit_sketch_reads(character):
    text = f"harness void m() {{ char c = ??; assert c == {character}; }}"
    assert completed(text) == text.replace("??", character)


@pytest.mark.parametrize("seed", range(4))
def test_a_hole_that_ends_a_range_of_characters_is_a_plain_one(seed):
    text = r"harness void m() { char low = ??, high = ??; assert '\r' < low && low < '!' && '~' <= high; }"
    assert "low = ' ', high = '~';" in completed(text, seed=seed)


def test_a_hole_of_the_library_is_placed_by_the_files_name_alone():
    result = synth.sketch('include "generators.skh"; harness void m(int x) { assert expr({x}, {PLUS}) == x + x; }')
    assert {hole.position.file for hole in result.holes} == {"generators.skh"}
