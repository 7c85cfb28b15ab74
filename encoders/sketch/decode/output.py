"""The completed program: the user's own text, with only what held a hole written anew."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from encoders.sketch.decode.completion import Completion
from encoders.sketch.decode.printer import INDENT, PRIMARY, Printer
from encoders.sketch.decode.simplifier import Simplifier
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.program import Program, Unit
from encoders.sketch.read.tokens import Token

_OPENS = frozenset({"(", "[", "{", ",", ";", "=", "+=", "-=", "*=", "/=", "::", "return", "assert", "assume"})
_CLOSES = frozenset({")", "]", "}", ",", ";", "::"})
_DIRECTIVE = re.compile(r"^[ \t]*#", re.MULTILINE)

_Patches = dict[Token, tuple[Token, str]]
"""From the first token of some text, to its last token and what replaces it."""


def completed_text(runs: Sequence[Encoding], assignment: Assignment, bodies: Mapping[s.Function, list[str]]) -> str:
    """The `runs` have the holes fixed to `assignment`; `bodies` has the lines of each function hole."""
    return _Output(runs, assignment).text(bodies)


def with_true_asserts(solved: Encoding, assignment: Assignment) -> Assignment:
    """`assert ??` may always be true. MIT Sketch rejects `assert 0` even where an assume keeps every run from it."""
    nodes = solved.space.program.nodes()
    asserted = {node.value for node in nodes if isinstance(node, s.Simple) and node.keyword == "assert"}
    holes = [each.unknowns[node] for each, node in solved.run.holes if isinstance(node, s.Hole) and node in asserted]
    return {**assignment, **{hole.bits[0]: True for hole in holes}}


class _Output:
    def __init__(self, runs: Sequence[Encoding], assignment: Assignment) -> None:
        self._program = program = runs[0].space.program
        self._completion = Completion(runs, assignment)
        symbols = [each.symbol for each in program.functions] + [each.symbol for each in program.globals]
        symbols += [
            each.symbol
            for top in program.declarations
            if isinstance(top, s.Struct)
            for each in top.walk()
            if isinstance(each, s.Struct)
        ]
        packages = Counter(name for name, _ in {(symbol.name, symbol.package) for symbol in symbols})
        ambiguous = {name for name, count in packages.items() if count > 1}
        self._simplifier = Simplifier(self._completion.copies, ambiguous, _library_constants(program))
        self._new = {old: self._simplifier.simplified(*new) for old, new in self._completion.edits.items()}
        self._dead = self._unused()
        self._taken = program.words()
        self._numbers: Counter[str] = Counter()
        self._name_copies()
        self._ambiguous = ambiguous
        self._printer = Printer(self._dead, ambiguous)

    def text(self, bodies: Mapping[s.Function, list[str]]) -> str:
        *included, main = units = [unit for unit in self._program.units if not unit.is_library]
        patches = {unit: self._patches(unit, bodies) for unit in units}
        if not any(patches[unit] for unit in included):
            return _patched(main, patches[main]) + self._library_copies()
        # A completed include file has nowhere else to go than into the output.
        texts, head = [], {}
        for unit, own in patches.items():
            line = None if unit is main else unit.parsed.package_line
            # These cannot stand between the braces of a package.
            for each in unit.library_includes + unit.parsed.pragmas * bool(line):
                words = [token.text for token in unit.parsed.tokens[each.first.index : each.last.index]]
                head[" ".join(words) + ";\n"] = own[each.first] = each.last, ""
            own.update({include.first: (include.last, "") for include in unit.included})
            own.update({each.first: (each.last, "") for each in self._program.ignored & {*unit.parsed.declarations}})
            if line:
                own[line.first] = line.last, f"package {unit.parsed.package} {{"
            texts.append(_patched(unit, own).strip("\n") + ("\n}\n" if line else "\n"))
        return "".join(head) + "\n".join(texts) + self._library_copies()

    def _library_copies(self) -> str:
        """The standard library stays included, and the copies of its generators follow the program."""
        copies = [each for each in self._completion.copies if self._is_from_library(each) and each not in self._dead]
        return "".join(
            "\n" + "\n".join(Printer(self._dead, self._ambiguous, comments=False).statements(each)) + "\n"
            for each in copies
        )

    def _is_from_library(self, function: s.Function) -> bool:
        return self._completion.copies[function].origin.function in self._program.library

    def _unused(self) -> set[s.Node]:
        """The generators that nothing calls, and the variables of rewritten code that nothing reads."""
        waiting: dict[s.Symbol, list[tuple[s.Node, bool]]] = defaultdict(list)
        used: set[s.Symbol] = set()
        stack = [(node, False) for node in self._optional(self._program.declarations, False, waiting, used)]
        while stack:
            node, is_new = stack.pop()
            node, is_new = self._new.get(node, node), is_new or node in self._new
            if isinstance(node, s.Function):
                self._simplifier.finish(node)
                stack += [(node.implements, False)] if node.implements else []
            if isinstance(node, s.Name) and node.symbol not in used:
                used.add(node.symbol)
                stack += waiting.pop(node.symbol, [])
            children = (
                self._optional(node.body, is_new, waiting, used) if isinstance(node, s.Block) else node.children()
            )
            stack += [(child, is_new) for child in children]
        return {node for nodes in waiting.values() for node, _ in nodes}

    def _optional(
        self,
        statements: Iterable[s.Stmt],
        is_new: bool,
        waiting: dict[s.Symbol, list[tuple[s.Node, bool]]],
        used: set[s.Symbol],
    ) -> list[s.Node]:
        """Set aside the declarations that stay only if their names are used, and return the other statements."""
        needed: list[s.Node] = []
        for each in statements:
            is_variable = is_new and isinstance(each, s.Declare) and self._simplifier.purity.of(each)
            is_function = isinstance(each, s.Function) and (each.generator or each in self._completion.copies)
            is_optional = (is_variable or is_function) and each not in self._new
            if is_optional and isinstance(each, s.Declare | s.Function) and each.symbol not in used:
                waiting[each.symbol].append((each, is_new))
            else:
                needed.append(each)
        return needed

    def _name_copies(self) -> None:
        """The one copy of a generator keeps its name; several are numbered."""
        groups: dict[object, list[s.Symbol]] = defaultdict(list)
        for function, copy in self._completion.copies.items():
            if function not in self._dead:
                groups[copy.origin].append(function.symbol)
                for (parameter, _), symbol in copy.forwarded.items():
                    groups[function, parameter].append(symbol)
        moved = {each.symbol for each in self._completion.copies if self._is_from_library(each)}
        for symbol in [symbol for group in groups.values() for symbol in group if len(group) > 1 or symbol in moved]:
            symbol.name = self._fresh(symbol.name)
        for symbol in self._completion.invented:
            symbol.name = self._fresh(symbol.name)

    def _fresh(self, stem: str) -> str:
        stem = stem.partition(".")[0]
        number = self._numbers[stem] = self._numbers[stem] + 1
        return self._fresh(stem) if f"{stem}_{number}" in self._taken else f"{stem}_{number}"

    def _patches(self, unit: Unit, bodies: Mapping[s.Function, list[str]]) -> _Patches:
        patches: _Patches = {}
        stack: list[tuple[s.Node, bool]] = [
            (each, True) for each in reversed(unit.parsed.declarations) if each not in self._program.ignored
        ]
        while stack:
            node, in_block = stack.pop()
            if node in self._new or node in self._dead:
                patches[node.first] = node.last, self._replacement(unit, node, in_block)
                continue
            stack += [(child, isinstance(node, s.Block)) for child in reversed(node.children())]
            if isinstance(node, s.Function) and node.hole:
                lines = ["{", *(INDENT + line for line in bodies[node]), "}"]
                patches[unit.parsed.tokens[node.hole.index - 1]] = node.last, _indented(lines, node.first)
        return patches

    def _replacement(self, unit: Unit, node: s.Node, in_block: bool) -> str:
        new, tokens = self._new.get(node, node), unit.parsed.tokens
        if isinstance(new, s.Expr):
            is_alone = tokens[node.first.index - 1].text in _OPENS and tokens[node.last.index + 1].text in _CLOSES
            return self._printer.expression(new, 0 if is_alone else PRIMARY)
        self._printer.commented.add(node.first)
        lines = self._printer.statements(new)
        return _indented(lines if in_block else ["{", *(INDENT + line for line in lines), "}"], node.first)


def _library_constants(program: Program) -> dict[s.Symbol, s.Expr]:
    """Such as PLUS. A copy of a library's generator leaves its package, where the name may mean something else."""
    values = {each: constant(s.Name(each.at, each.symbol)) for each in program.globals if each in program.library}
    return {each.symbol: s.literal(each.at, value) for each, value in values.items() if value is not None}


def _indented(lines: list[str], first: Token) -> str:
    text = first.source.text
    line = text[text.rfind("\n", 0, first.offset) + 1 : first.offset]
    return ("\n" + line[: len(line) - len(line.lstrip())]).join(lines)


def _patched(unit: Unit, patches: _Patches) -> str:
    """A file's text with the patches made. A macro call that none of them touches stays a call."""
    tokens = unit.parsed.tokens
    changed = {k for first, (last, _) in patches.items() for k in range(first.index, last.index + 1)}
    before, after = {}, {}
    for expansion in unit.expansions:
        if changed.isdisjoint(range(expansion.first, expansion.last + 1)):
            patches[tokens[expansion.first]] = tokens[expansion.last], expansion.text
        else:
            before[expansion.first], after[expansion.last] = expansion.head, expansion.tail
    pieces: list[str] = []
    place = 0
    while place < len(tokens):
        token = tokens[place]
        last, text = patches.get(token, (token, token.text))
        lead = token.lead + before.get(place, "")
        if not text and token.kind != "end":
            lead = _without_last_line(lead, tokens[last.index + 1].lead)
        elif not lead and pieces and re.fullmatch(r"\w\w", pieces[-1][-1:] + text[:1]):
            lead = " "
        pieces.append(lead + text)
        for k in range(place, last.index + 1) if place in changed or last is token else ():
            if k > place and _DIRECTIVE.search(tokens[k].lead):
                pieces.append(tokens[k].lead)
            pieces += filter(None, [after.get(k)])
        place = last.index + 1
    return "".join(pieces)


def _without_last_line(lead: str, following: str) -> str:
    """The layout before deleted text, less the line breaks that would now be doubled."""
    return lead.rstrip() if following.lstrip(" \t").startswith("\n") else lead
