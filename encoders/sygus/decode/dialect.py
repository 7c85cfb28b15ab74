"""Terms and derivations in SMT-LIB's syntax."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from encoders.holes.grammar import Expression, tree_size
from encoders.sygus import tuning
from encoders.sygus.read.problem import Production
from encoders.sygus.read.sexpr import Node, is_plain, spaced
from encoders.sygus.read.theory import BOOL, sort_text
from encoders.words.printing import Text, printed
from encoders.words.term import Op, Term

_VECTOR = {
    Op.ADD: ("bvadd",),
    Op.SUB: ("bvsub",),
    Op.MUL: ("bvmul",),
    Op.DIV: ("bvudiv", "bvsdiv"),
    Op.REM: ("bvurem", "bvsrem"),
    Op.AND: ("bvand",),
    Op.OR: ("bvor",),
    Op.XOR: ("bvxor",),
    Op.NOT: ("bvnot",),
    Op.SHL: ("bvshl",),
    Op.SHR: ("bvlshr", "bvashr"),
    Op.LESS: ("bvult", "bvslt"),
    Op.CONCAT: ("concat",),
}
_LOGICAL = {Op.AND: "and", Op.OR: "or", Op.XOR: "xor", Op.NOT: "not"}


def literal(value: int, sort: int) -> str:
    if sort == BOOL:
        return "true" if value else "false"
    return f"#b{value:0{sort}b}" if sort % 4 else f"#x{value:0{sort // 4}x}"


def symbol(name: str) -> str:
    return name if is_plain(name) or name == "||" else f"|{name}|"


def definition(name: str, parameters: Mapping[str, int], sort: int, body: str) -> str:
    listed = " ".join(f"({symbol(each)} {sort_text(own)})" for each, own in parameters.items())
    return f"(define-fun {symbol(name)} ({listed}) {sort_text(sort)} {body})"


def response(lines: Sequence[str]) -> str:
    return "".join(f"{line}\n" for line in ("(", *(f"  {each}" for each in lines), ")"))


class _Smt:
    def __init__(self, sorts: Mapping[Term, int]) -> None:
        self._sorts = dict(sorts)

    def needs_name(self, term: Term, reader: Term) -> bool:
        return False

    def at(self, term: Term, sort: int, texts: Mapping[Term, Text]) -> str:
        """As a Boolean, or as a vector of that width or more."""
        text = texts[term].text
        if term.is_constant:
            return literal(term.low, sort)
        if sort == BOOL:
            return text if self._sorts[term] == BOOL else f"(= {text} #b1)"
        if self._sorts[term] == BOOL:
            return f"(ite {text} {literal(1, sort)} {literal(0, sort)})"
        return text if sort == term.width else f"((_ zero_extend {sort - term.width}) {text})"

    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        values = term.operands[term.op is Op.ITE :]
        is_logical = any(self._sorts[each] == BOOL for each in values) and term.op in (*_LOGICAL, Op.ITE, Op.EQUAL)
        self._sorts[term] = BOOL if is_logical or term.op in (Op.EQUAL, Op.LESS) else term.width
        if not values:
            return Text(literal(term.low, term.width))
        first, parts = values[0], [self.at(each, BOOL if is_logical else each.width, texts) for each in values]
        match term.op:
            case Op.NOT if first.op is Op.LESS and texts[first].text.startswith("("):
                name, parts = f"bv{'us'[first.parameter]}ge", [self.at(x, x.width, texts) for x in first.operands]
            case Op.SUB if first.is_constant and not first.low:
                name, parts = "bvneg", parts[1:]
            case Op.ITE:
                name, parts = "ite", [self.at(term.operands[0], BOOL, texts), *parts]
            case Op.EQUAL:
                name = "="
            case Op.EXTRACT:
                name = f"(_ extract {term.parameter + term.width - 1} {term.parameter})"
            case Op.RESIZE if not term.parameter:
                return Text(self.at(first, term.width, texts))
            case Op.RESIZE:
                name = f"(_ sign_extend {term.width - first.width})"
            case Op.SHL | Op.SHR if values[1].width > term.width:
                extra = values[1].width - term.width
                wide = f"((_ {'sign' if term.parameter else 'zero'}_extend {extra}) {parts[0]})"
                name, parts = (
                    f"(_ extract {term.width - 1} 0)",
                    [f"({_VECTOR[term.op][term.parameter]} {wide} {parts[1]})"],
                )
            case Op.SHL | Op.SHR:
                name, parts = _VECTOR[term.op][term.parameter], [parts[0], self.at(values[1], term.width, texts)]
            case Op.CONCAT:
                return Text("".join(f"(concat {part} " for part in parts[:-1]) + parts[-1] + ")" * (len(parts) - 1))
            case _:
                name = _LOGICAL[term.op] if is_logical else _VECTOR[term.op][term.parameter]
        return Text(f"({name} {' '.join(parts)})")


def term_text(term: Term, sort: int, parameters: Mapping[Term, int]) -> str:
    """`parameters` gives the sorts of the variables that it reads."""
    dialect, names = _Smt(parameters), {each: symbol(each.name) for each in parameters}
    fresh = _fresh({each.name for each in parameters}) if tree_size(term) > tuning.LONGEST_PLAIN else None
    temporaries, [result] = printed([term], dialect, names, fresh)
    return _with_lets([(name, text) for name, _, text in temporaries], dialect.at(term, sort, {term: result}))


def expression_text(expression: Expression, taken: Collection[str]) -> str:
    """In the words of the grammar's own rules. `taken` has the names that a `let` must not hide."""
    parts, fresh = expression.parts(), _fresh(taken)
    uses = Counter(operand for part in parts for operand in part.operands)
    texts: dict[Expression, str] = {}
    lets = []
    for part in parts:
        label = part.rule.label
        if isinstance(label, Production):
            text = _filled(label.node, dict(zip(label.operands, [texts[x] for x in part.operands], strict=True)))
        else:
            text = literal(part.value, label) if isinstance(label, int) else symbol(str(label))
        if expression.size > tuning.LONGEST_PLAIN and uses[part] > 1 and part.size > 2:
            lets.append((next(fresh), text))
            text = lets[-1][0]
        texts[part] = text
    return _with_lets(lets, texts[expression])


def _filled(node: Node, operands: Mapping[Node, str]) -> str:
    return spaced([x if isinstance(x, str) else operands.get(x, x.token) for x in node.tokens(operands)])


def _fresh(taken: Collection[str]) -> Iterator[str]:
    return (name for k in itertools.count(1) if (name := f"t{k}") not in taken)


def _with_lets(lets: Sequence[tuple[str, str]], body: str) -> str:
    """Each `let` binds all that read only earlier ones, which keeps the nesting as low as the term's own."""
    levels: dict[str, int] = {}
    groups: list[list[str]] = []
    for name, text in lets:
        level = levels[name] = max((levels.get(word, -1) for word in re.findall(r"t[0-9]+", text)), default=-1) + 1
        groups += [[]] * (level == len(groups))
        groups[level].append(f"({name} {text})")
    return (
        "".join(f"\n    (let ({' '.join(group)})" for group in groups)
        + "\n    " * bool(lets)
        + body
        + ")" * len(groups)
    )
