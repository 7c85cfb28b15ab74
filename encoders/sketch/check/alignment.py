"""Pairs the parts of a completed function with those of its sketch.

Where the text is plainly what some hole values give, nothing is left to show. A part that was simplified, or that a
generator or a `repeat` gave, is paired with its original for `encode/twins.py`.
"""

from __future__ import annotations

from encoders.sketch.encode.values import CHAR_BITS
from encoders.sketch.read import syntax as s
from encoders.sketch.read.names import paired
from encoders.sketch.read.program import Program
from encoders.sketch.read.templates import Templates

_OWN_FIELDS = ("value", "operator", "operators", "keyword", "base", "label", "name", "amount", "prefix", "by_reference")


class Alignment:
    def __init__(self, sketch: Program, templates: Templates) -> None:
        self.originals: dict[s.Node, s.Node] = {}
        self.aliases: dict[s.Symbol, s.Symbol] = {}
        self._cbits, self._templates = sketch.bounds.cbits, templates
        self._everywhere = {
            operator for node in sketch.nodes() if node in templates for operator in _operators(node, sketched=True)
        }

    def foreign_part(self) -> s.Node | None:
        """A part with an operator that neither its original nor any generator has."""
        for part, original in self.originals.items():
            if not _operators(part) <= self._everywhere | _operators(original, sketched=True):
                return part
        return None

    def align(self, ours: s.Node, theirs: s.Node) -> None:
        """Pair a node of the sketch, `ours`, with one of the completed program, `theirs`."""
        if self._derives(ours, theirs):
            self._alias_all(ours, theirs)
        elif isinstance(ours, s.Block) and isinstance(theirs, s.Block) and ours.braces and theirs.braces:
            self._align_block(ours.body, theirs)
        elif self._templates.rewrites(ours) or not _is_alike(ours, theirs) or not self._splits(ours, theirs):
            self.originals[theirs] = s.Block(ours.at, [ours]) if isinstance(ours, s.Stmt) else ours
            self._alias_by_name([ours], [theirs])
        else:
            self._alias(ours, theirs)
            for pair in zip(ours.children(), theirs.children(), strict=True):
                self.align(*pair)

    def _splits(self, ours: s.Node, theirs: s.Node) -> bool:
        """Whether the children can be compared one by one: no target differs, and none takes its type from this."""
        targets: list[s.Node] = [ours.target] if isinstance(ours, s.Assign | s.Step) else []
        if isinstance(ours, s.Call):
            function = ours.callee.symbol.function if isinstance(ours.callee, s.Name) else None
            pairs = zip(paired(function, len(ours.arguments)) if function else (), ours.arguments, strict=False)
            plain = [each for parameter, each in pairs if not parameter.by_reference and each.type != s.FUN]
            targets = [each for each in ours.children() if each not in plain]
        if isinstance(ours, s.Expr | s.Initializer):
            targets += [each for each in ours.children() if not isinstance(each, s.Expr) or each.type.is_unknown]
        children = zip(ours.children(), theirs.children(), strict=True)
        return all(self._derives(a, b) for a, b in children if a in targets)

    def _align_block(self, ours: list[s.Stmt], block: s.Block) -> None:
        """All from the first to the last statement that a completion writes anew is one part."""
        ours, theirs, done = list(ours), list(block.body), list[s.Stmt]()
        while ours and (self._is_definition(ours[0]) or (theirs and self._stays(ours[0], theirs[0]))):
            first = ours.pop(0)
            if self._is_definition(first):
                done.append(s.Block(first.at, [], braces=False))
                self.originals[done[-1]] = first
                while theirs and _defines_function(theirs[0]) and not (ours and self._stays(ours[0], theirs[0])):
                    done.append(theirs.pop(0))
            else:
                done.append(theirs.pop(0))
                self.align(first, done[-1])
        last = []
        while ours and theirs and self._stays(ours[-1], theirs[-1]) and not any(map(self._is_definition, ours)):
            last.append((ours.pop(), theirs.pop()))
        if ours or theirs:
            done.append(s.Block((theirs or [block])[0].first, theirs, braces=False))
            self.originals[done[-1]] = s.Block(block.at, ours)
            self._alias_by_name(ours, theirs)
        for pair in reversed(last):
            self.align(*pair)
            done.append(pair[1])
        block.body = done

    def _is_definition(self, node: s.Stmt) -> bool:
        return node in self._templates or (isinstance(node, s.Function) and node.generator)

    def _stays(self, ours: s.Stmt, theirs: s.Stmt) -> bool:
        return not self._templates.rewrites(ours) and not self._is_definition(ours) and _is_alike(ours, theirs, False)

    def _derives(self, ours: s.Node, theirs: s.Node) -> bool:
        """Whether `theirs` is `ours` with a value in the place of each hole, and no other change."""
        ours, theirs = _as_written(ours), _as_written(theirs)
        if isinstance(ours, s.Choice):
            return True in [self._derives(option, theirs) for option in ours.options]
        if isinstance(ours, s.Hole):
            return self._derives(ours.meaning, theirs) if ours.meaning else self._is_value(ours, theirs)
        if ours in self._templates or (isinstance(ours, s.Repeat | s.Reorder) and self._templates.rewrites(ours)):
            return False
        if not _is_alike(ours, theirs):
            return False
        return False not in [self._derives(*pair) for pair in zip(ours.children(), theirs.children(), strict=True)]

    def _is_value(self, hole: s.Hole, node: s.Node) -> bool:
        if isinstance(node, s.Cast) and node.type.lengths:
            return self._is_value(hole, node.operand)
        if isinstance(node, s.ArrayLiteral):
            return False not in [self._is_value(hole, item) for item in node.items]
        return isinstance(node, s.Literal) and node.value < 1 << (
            hole.width or (CHAR_BITS if hole.is_char else self._cbits)
        )

    def _alias(self, ours: s.Node, theirs: s.Node) -> None:
        if isinstance(ours, s.Declare | s.Function) and isinstance(theirs, s.Declare | s.Function):
            self.aliases[ours.symbol] = theirs.symbol
        if isinstance(ours, s.Function) and isinstance(theirs, s.Function):
            self.aliases.update(zip(ours.type_parameters, theirs.type_parameters, strict=False))
        if isinstance(ours, s.Repeat) and isinstance(theirs, s.Repeat) and ours.counter and theirs.counter:
            self.aliases[ours.counter] = theirs.counter

    def _alias_all(self, ours: s.Node, theirs: s.Node) -> None:
        """An expression declares nothing that outlives it."""
        if isinstance(ours, s.Stmt | s.SwitchArm):
            self._alias(ours, theirs)
            for pair in zip(ours.children(), theirs.children(), strict=True):
                self._alias_all(*pair)

    def _alias_by_name(self, ours: list[s.Node] | list[s.Stmt], theirs: list[s.Node] | list[s.Stmt]) -> None:
        symbols = {each.name: each for statement in theirs for each in _declared(statement)}
        own = [each for statement in ours for each in _declared(statement)]
        self.aliases.update({each: symbols[each.name] for each in own if each.name in symbols})


def _as_written(node: s.Node) -> s.Node:
    """The node without the casts and the like that the type checker has put around it."""
    if isinstance(node, s.Cast) and node.at is node.operand.at:
        return _as_written(node.operand)
    if (
        isinstance(node, s.ArrayLiteral)
        and len(node.items) == 1
        and node.at is node.items[0].at
        and node.at.kind != "string"
    ):
        return _as_written(node.items[0])
    return node


def _is_alike(ours: s.Node, theirs: s.Node, counts: bool = True) -> bool:
    """Whether two nodes agree in all but their children, and with `counts`, in how many those are."""
    if type(ours) is not type(theirs) or (counts and len(ours.children()) != len(theirs.children())):
        return False
    if isinstance(ours, s.Binary) and isinstance(theirs, s.Binary):
        return theirs.operators[0] in ours.operators
    names = [getattr(getattr(each, "symbol", None), "name", None) for each in (ours, theirs)]
    fields = [name for name in _OWN_FIELDS if name not in ours.parts]
    return names[0] == names[1] and all(getattr(ours, name, None) == getattr(theirs, name, None) for name in fields)


def _declared(node: s.Node) -> list[s.Symbol]:
    """The symbols that a statement adds to its block."""
    if isinstance(node, s.Block) and not node.braces:
        return [symbol for each in node.body for symbol in _declared(each)]
    return [node.symbol] if isinstance(node, s.Declare | s.Function) else []


def _defines_function(node: s.Stmt) -> bool:
    return isinstance(node, s.Function) or (isinstance(node, s.Declare) and node.declared.base == "fun")


def _operators(root: s.Node, sketched: bool = False) -> set[str]:
    """The binary operators in use. For a sketch, also those that its completion may be written with."""
    found: set[str] = set()
    for node in root.walk():
        if isinstance(node, s.Binary):
            found.update(node.operators)
        elif isinstance(node, s.Assign) and node.operator:
            found.add(node.operator)
        elif sketched and isinstance(node, s.Repeat):
            found.update(("<", ">="))
    spellings = {"+": "-", "-": "+", "{|}": "& |", "&&": "&", "||": "|"} if sketched else {}
    return found.union(*(spellings.get(each, "").split() for each in found))
