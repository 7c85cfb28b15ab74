"""Seeded random Sketch programs over lists on the heap, immutable trees and temporary structs."""

from tests.encoders.sketch.random_programs import HARNESS, PRAGMA, Writer

DECLARATIONS = """
struct Node { int val; Node next; int[2] pair; }
struct Row { int n; int[n] cells; }
struct Point { int x; int y; }
struct Box<Item> { Item item; }
adt Tree { Leaf { int val; } Fork { Tree left; Tree right; } }
Item either<Item>(bit first, Item a, Item b) { return first ? a : b; }
Node touch(Node n, int by) { if (n != null) n.val += by; return n; }
int weight(Tree t) {
  if (t == null) return 0;
  switch (t) { case Leaf: return t.val; case Fork: return 1 + (t.left == null ? 1 : 2); }
}
"""
VARIABLES = """
  int[3] a = {1, x, 3};
  Node p = new Node(val = x), q = new Node(val = y, next = p), r = v[0] ? p : q;
  p.next = v[1] ? q : p;
  Node[2] nodes = {p, r};
  Row row = new Row(n = y + 1, cells = {x});
  |Point| at = |Point|(x = x), to = at;
  Tree t = new Leaf(val = x), u = new Fork(left = t, right = new Leaf(val = y));
  Box<Node> box = new Box<Node>(item = q);
"""


class StructWriter(Writer):
    """In forms, N is also a node and T a tree."""

    def parts(self):
        return {**super().parts(), "N": self.node, "T": self.tree}

    def variable(self):
        return self.pick("x", "y", "g", "p.val", "r.val", "q.next.val", "r.pair[v[2]]", "at.x", "row.cells[0]")

    def int(self):
        if self.dice.random() < 0.5:
            return super().int()
        if self.is_leaf():
            return self.pick("p.val", "q.val", "r.val", "at.x", "to.x", "row.n", "row.cells[0]", "box.item.val")
        return self.pick("(N).val", "(N).pair[B]", "weight(T)", "either(B, (int) I, (int) I)", "row.cells[y * y % 2]")

    def bit(self):
        if self.dice.random() < 0.5 or self.is_leaf():
            return super().bit()
        return self.pick("(N == N)", "(N != null)", "(T === T)", "((Leaf) T == null)", "(r.next == p)")

    def node(self):
        if self.is_leaf():
            return self.pick("p", "q", "r", "nodes[v[1]]", "box.item", *["{| (p | q)(.next)? |}"] * self.sugar)
        forms = ["(N).next", "(B ? N : N)", "new Node(val = I, next = N)", "touch(N, I)", "either(B, N, N)"]
        return self.pick(*forms, *["{| N | N |}", "touch(r.??, 1)"] * self.sugar)

    def tree(self):
        if self.is_leaf():
            return self.pick("t", "u")
        return self.pick("(B ? T : t)", "(B ? new Leaf(val = I) : u)", "(B ? t : new Fork(left = T, right = T))")

    def statement(self):
        if self.dice.random() < 0.35:
            return super().statement()
        forms = ["r = N;", "p = N;", "(N).next = N;", "nodes[B] = N;", "box.item = N;", "(N).val = I;", "t = T;"]
        forms += ["u = T;", "to = at;", "at = |Point|(x = I, y = to.x);", "if (B) q.next = null;", "r.pair = {I, I};"]
        forms += ["t = ??({u, x});", "u = new ??(val = x, left = t, right = u);"] * self.sugar
        if self.depth < 2:
            forms += ["{ Tree s# = T; switch (s#) { case Leaf: { x = s#.val; S } case Fork: { t = s#.left; } } }"]
        return self.pick(*forms)

    def program(self):
        body = "".join(f"  {self.statement()}\n" for _ in range(5))
        result = "p.val + 2 * r.val + q.pair[1] + weight(t) + to.x + (p == r) + " + self.int()
        run = f"{'generator ' * self.sugar}int run(int x, int y, bit[3] v) {{{VARIABLES}{body}  return {result};\n}}\n"
        check = "assert (run(x, y, v) + g) % 3 != 1;"
        last = "int last([int n], int[n] w) { return w[n - 1]; }\n"
        return f"{PRAGMA}int g = 1;\n{last}{DECLARATIONS}{run}{HARNESS} {{ {check} }}\n"
