"""What structs, algebraic data types, generics and the standard library mean."""

import pytest

import synth
from tests.encoders.sketch.encode.test_language import harness

NODE = "struct Node { int val; Node next; }"
SHAPE = "adt Shape { Dot { } Line { int size; } Pair { Shape left; Shape right; } }"
POINT = "struct Point { int x; int y; }"


def using(name, body):
    return harness(body, f'include "{name}.skh";')


HOLDS = {
    "fields start at zero": harness("Node n = new Node(); assert n.val == 0 && n.next == null;", NODE),
    "an alias sees a write": harness("Node a = new Node(), b = a; b.val = x; assert a.val == x && a == b;", NODE),
    "each new is another object": harness(
        "Node[3] all; for (int i = 0; i < 3; i++) all[i] = new Node(); all[x % 3].val = 1;"
        "assert all[0] != all[1] && all[0].val + all[1].val + all[2].val == 1;",
        NODE,
    ),
    "a callee writes to its argument": harness(
        "Node n = new Node(); set(n, x); assert n.val == x;", NODE + "void set(Node n, int v) { n.val = v; }"
    ),
    "a cycle": harness("Node n = new Node(val = x); n.next = n; assert n.next.next.next.val == x;", NODE),
    "a field sizes an array": harness(
        "Row r = new Row(n = x + 1); r.cells[x] = 7; assert r.cells[r.n - 1] == 7;",
        "struct Row { int n; int[n] cells; }",
    ),
    "a temporary struct is copied": harness(
        "|Point| a = |Point|(x = x), b = a; b.x++; assert a.x == x && b.x == x + 1;", POINT
    ),
    "a switch narrows its subject": harness(
        "Shape s = new Line(size = x); if (x == 0) s = new Dot();"
        "switch (s) { case Line: assert s.size == x && x > 0; default: assert x == 0; }",
        SHAPE,
    ),
    "extends makes variants": harness(
        "Pet p = new Cat(lives = x); switch (p) { case Cat: assert p.lives == x; case Dog: assert 0; }",
        "struct Pet { } struct Cat extends Pet { int lives; } struct Dog extends Pet { }",
    ),
    "=== compares structure": harness(
        "Shape a = new Pair(left = new Line(size = x)), b = new Pair(left = new Line(size = 3));"
        "assert (a === b) == (x == 3);",
        SHAPE,
    ),
    "a hole picks a variant": harness(
        "Shape s = new ??(size = x); switch (s) { case Line: assert s.size == x; default: assert 0; }", SHAPE
    ),
    "a hole picks a field": harness("Point p = new Point(x = 1, y = x); int v = p.??; assert v == x;", POINT),
    "the fields of a type make an array": harness(
        "Point p = new Point(x = 1, y = x); int[2] both = p.{int}; assert both == {1, x};", POINT
    ),
    "a hole builds a tree": harness(
        "Shape s = ??({x}), wanted = new Pair(left = new Dot(), right = new Line(size = x)); assert s === wanted;",
        SHAPE,
    ),
    "fields and null in a choice": harness(
        "Node n = new Node(next = new Node()); {| n(.next)? |}.next = {| n | null |}; assert n.next.next == n;", NODE
    ),
    "each case is repeated with holes of its own": harness(
        "assert rank(new Dot()) == 4 && rank(new Line()) == 2 && rank(new Pair()) == 9;",
        SHAPE + "int rank(Shape s) { switch (s) { repeat_case: return ??; } }",
    ),
    "a generic function takes any type": harness(
        "Node n = new Node(); assert same(x) == x && same(n) == n && same({1, x}) == {1, x};",
        NODE + "T same<T>(T value) { return value; }",
    ),
    "a generic struct": harness("Box<int> b = new Box(item = x); assert b.item == x;", "struct Box<T> { T item; }"),
    "an ADT as input": harness(
        "if (s == null) return; switch (s) { case Line: assert s.size < ??(6); default: return; }", SHAPE, "Shape s"
    ),
    "annotations for generated code": harness("f();", '@Native("{ }") void f() { }'),
    "an unused float": harness("assert x >= 0;", "float half(float f) { return f / 2.0; }"),
    "library: generators": using("generators", "assert expr({x}, {PLUS, TIMES}) == x * x + 1;"),
    "library: array": using(
        "array", "Array<int> a = newArray(); for (int i = 0; i < 6; i++) add(a, x + i); assert last(a) == x + 5;"
    ),
    "library: list": using("list", "assert head(add(single(9), x)) == x;"),
    "library: stack": using("stack", "Stack<int> s = Empty(); assert peek(pop(push(push(s, x), 9))) == x;"),
    "library: generics": using("generics", "assert map({x, 2}, (v) -> v + 2) == {x + 2, 4};"),
    "library: math, never called": using("math", "assert x * ?? == x + x;"),
}

FAILS = {
    "a field of null is read": harness("Node n; if (x != 7) n = new Node(); int v = n.val;", NODE),
    "a field of null is written": harness("Node n = new Node(); n.next.val = x;", NODE),
    "equal fields make no equal references": harness("assert new Node() == new Node();", NODE),
    "a switch on null": harness("Shape s; switch (s) { default: x++; }", SHAPE),
    "an index past a field's length": harness(
        "Row r = new Row(n = x); r.cells[x] = 1;", "struct Row { int n; int[n] cells; }"
    ),
    "an input may be null": harness("assert s != null;", SHAPE, "Shape s"),
    "the head of an empty list": using("list", "List<int> none = empty(); x = head(none);"),
}


@pytest.mark.parametrize("rule", HOLDS)
def test_holds(rule):
    result = synth.sketch(HOLDS[rule], bounds={"inbits": 5} if rule == "an ADT as input" else None)
    assert result.solved and result.checked and not result.warnings


@pytest.mark.parametrize("rule", FAILS)
def test_fails(rule):
    result = synth.sketch(FAILS[rule])
    assert result.status is synth.Status.NO_SOLUTION and result.checked


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (harness("Node n = new Node(vall = 1);", NODE), "did you mean 'val'"),
        (harness("Line s = new Line(); s.size = 1;", SHAPE), "immutable"),
        (harness("Key k = new Key(); k.id = 1;", '@Immutable("") struct Key { int id; }'), "immutable"),
        (harness("Shape s = new Dot(); switch (s) { case Dot: x++; }", SHAPE), "no case for 'Line'"),
        (harness("Node n = new Point();", NODE + POINT), "expected Node"),
        (harness("if (0) { Node n = ?? + 1; }", NODE), "expected Node"),
        (harness("float f = 1.5;"), "float"),
    ],
)
def test_errors_have_a_place(text, cause):
    with pytest.raises(synth.InputError, match=rf":\d+:\d+: .*{cause}"):
        synth.sketch(text)


def test_a_struct_input_is_shown_as_it_is_written():
    text = harness("if (s != null) switch (s) { case Line: assert s.size != 5; default: return; }", SHAPE, "Shape s")
    assert "main(s = new Line(size = 5))" in synth.sketch(text).explanation


def test_the_table_of_holes_spells_what_was_chosen():
    body = "Node a = new Node(), b = new Node(next = new Node(val = 3)); assert {| (a | b)(.next)? |}.val == 3;"
    assert {hole.text for hole in synth.sketch(harness(body, NODE)).holes} == {"b", "b.next"}
