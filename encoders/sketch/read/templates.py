"""Which functions must be copied for each call, because their calls can be completed differently."""

from __future__ import annotations

from collections import defaultdict

from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program


class Templates:
    """Tells the code that completion rewrites from the code that stays as it is."""

    def __init__(self, program: Program) -> None:
        self._symbols = _find(program)

    def __contains__(self, node: s.Node) -> bool:
        """Whether the node defines or names a template."""
        return isinstance(node, s.Name | s.Declare | s.Function) and node.symbol in self._symbols

    def varies(self, node: s.Node) -> bool:
        """Whether there is anything to choose in the node or under it."""
        return any(
            each in self or s.is_hole(each) or (isinstance(each, s.Function) and each.hole) for each in node.walk()
        )

    def rewrites(self, node: s.Node) -> bool:
        """Whether the node is written anew as a whole."""
        if isinstance(node, s.Repeat) and self.varies(node.body):
            return True
        if isinstance(node, s.Switch):
            return node.repeated and self.varies(node)
        if isinstance(node, s.Unary) and node.at.text in (".<=", ".>=", "~"):
            return self.rewrites(node.operand)
        if isinstance(node, s.Field):
            return self.rewrites(node.owner)
        if isinstance(node, s.Simple) and not node.keyword and node.last.text == ";":
            return node.value is not None and self.rewrites(node.value)
        if isinstance(node, s.Block) and not node.braces:
            return any(each in self for each in node.body)
        return s.is_hole(node) or (node.callee if isinstance(node, s.Call) else node) in self


def _find(program: Program) -> set[s.Symbol]:
    """The symbols of generators and lambdas that hold a hole, or use a template.

    Once a template is passed as a function or takes one, all that handles functions is a template too: a copy
    then takes one function for each call that it makes.
    """
    nodes = program.nodes()
    functions = [node for node in nodes if isinstance(node, s.Function)]
    users: dict[s.Symbol, list[s.Symbol]] = defaultdict(list)
    seeds = []
    for function in functions:
        for node in function.walk() if function.generator else ():
            if s.is_hole(node):
                seeds.append(function.symbol)
            elif isinstance(node, s.Name):
                users[node.symbol].append(function.symbol)
    found = _closure(seeds, users)
    callees = {node.callee for node in nodes if isinstance(node, s.Call)}
    lambdas = [node.function.symbol for node in nodes if isinstance(node, s.Lambda)]
    passed = [node.symbol for node in nodes if isinstance(node, s.Name) and node not in callees]
    takers = [each.symbol for each in functions if any(p.declared.base == "fun" for p in each.parameters)]
    if found.isdisjoint(lambdas + passed + takers):
        return found
    variables = [node.symbol for node in nodes if isinstance(node, s.Declare) and node.declared.base == "fun"]
    return _closure(seeds + lambdas + variables + takers, users)


def _closure(seeds: list[s.Symbol], users: dict[s.Symbol, list[s.Symbol]]) -> set[s.Symbol]:
    found: set[s.Symbol] = set()
    stack = list(seeds)
    while stack:
        symbol = stack.pop()
        if symbol not in found:
            found.add(symbol)
            stack += users[symbol]
    return found
