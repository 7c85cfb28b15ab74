"""The parser for statements, functions and files.

It is written by hand: building LALR tables would take longer than solving a typical sketch, and
declarations, casts, lambdas and `{| |}` each need more than one token of lookahead.
"""

from __future__ import annotations

from encoders.sketch.read import syntax as s
from encoders.sketch.read.expressions import BASE_TYPES, KEYWORDS, ExpressionParser
from encoders.sketch.read.tokens import Token

DEFAULT_PACKAGE = "ANONYMOUS"

_UNSUPPORTED = {
    **dict.fromkeys(("struct", "new", "null"), "structs"),
    **dict.fromkeys(("adt", "switch"), "algebraic data types (ADTs)"),
    **dict.fromkeys(("float", "double"), "floats"),
    **dict.fromkeys(("fork", "spmdfork", "parfor", "atomic"), "fork and other parallel constructs"),
}
_MODIFIERS = ("generator", "harness", "serial", "@")
_ASSERTS = ("assert", "h_assert", "hassert")
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=")


class Parser(ExpressionParser):
    """Reads one file into its `declarations`, `includes` and `options`."""

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self.declarations: list[s.Stmt] = []
        self.includes: list[s.Node] = []
        """Each spans its statement, and is `at` the file's name."""
        self.options: list[Token] = []
        self.package = DEFAULT_PACKAGE
        self.package_line: s.Node | None = None
        self._refuse_unsupported()
        while self.token.kind != "end":
            self._top_level()

    def _refuse_unsupported(self) -> None:
        for token in self.tokens:
            feature = "floats" if token.kind == "float" else _UNSUPPORTED.get(token.text)
            if feature:
                raise token.error(f"{feature} are not supported, and {token.shown} needs them")

    def _top_level(self) -> None:
        first = self.token
        if self.accept("include"):
            name = self._string("a file name in quotes")
            self.expect(";")
            self.includes.append(self.spanned(first, s.Node(name)))
        elif self.accept("pragma"):
            is_options = self.name("'options'").text == "options"
            if is_options or self.token.kind == "string":
                self.options += [self._string("the options in quotes")] * is_options
            self.expect(";")
        elif self.accept("package"):
            self._package(first, self.name("a package name").text)
        elif not self.accept(";"):
            self._global()

    def _package(self, first: Token, name: str) -> None:
        outer, self.package = self.package, name
        if self.accept("{"):
            while not self.accept("}"):
                self.nested(self._top_level)
            self.package = outer
            return
        self.expect(";")
        if self.package_line:
            raise first.error(f"this file is already package {outer}; a file has one package line")
        self.package_line = self.spanned(first, s.Node(first))

    def _global(self) -> None:
        if self.token.text not in BASE_TYPES and self.token.text not in _MODIFIERS:
            self._refuse_declaration()
            raise self.expected("a function or a global variable")
        declaration = self._declaration()
        for each in declaration.body if isinstance(declaration, s.Block) else [declaration]:
            if isinstance(each, s.Declare | s.Function):
                each.symbol.package = self.package
            self.declarations.append(each)

    def _refuse_declaration(self) -> None:
        """Name the feature behind a declaration that starts with no type of ours."""
        if self.token.text in ("model", "stencil") and self.peek().kind == "name":
            raise self.token.error(f"{self.token.text} functions are not supported")
        if self.token.kind != "name" or self.token.text in KEYWORDS:
            return
        ahead = 1
        while self.peek(ahead).text not in ("(", ";", "<", "=", ""):
            ahead += 1
        if self.peek(ahead).text == "<" and self.peek(ahead + 2).text in (">", ",", "["):
            raise self.peek(ahead).error("generics are not supported")
        if self.peek().kind == "name":
            raise self.token.error(
                f"unknown type {self.token.shown}; expected bit, char or int, as structs are not supported"
            )

    def _string(self, what: str) -> Token:
        if self.token.kind != "string":
            raise self.expected(what)
        return self.take()

    def _declaration(self) -> s.Stmt:
        first = self.token
        modifiers: list[str] = []
        while self.token.text in _MODIFIERS:
            modifiers.append(self._annotation() if self.accept("@") else self.take().text)
        self._refuse_declaration()
        declared = self.type_name()
        if modifiers or self.peek().text in ("(", "<"):
            return self.spanned(first, self._function(declared, modifiers))
        variables = self._variables(declared)
        self.expect(";", "after the declaration")
        return self.spanned(first, variables)

    def _annotation(self) -> str:
        at = self.name("the name of an annotation")
        if at.text in ("Gen", "FromFile"):
            raise at.error(f"@{at.text} is not supported")
        self.expect("(")
        text = self.take().text if self.token.kind == "string" else ""
        self.expect(")")
        return f"@{at.text}({text})"

    def _variables(self, declared: s.TypeName) -> s.Stmt:
        found: list[s.Stmt] = []
        while not found or self.accept(","):
            at = self.name("a name")
            value = self.expression() if self.accept("=") else None
            found.append(s.Declare(at, declared, s.Symbol(at.text), value))
        return found[0] if len(found) == 1 else s.Block(declared.at, found, braces=False)

    def _function(self, returns: s.TypeName, modifiers: list[str]) -> s.Function:
        at = self.name("the function's name")
        if self.token.text == "<":
            raise self.token.error("generics are not supported")
        self.expect("(")
        implicit = self.listed(self._parameter, "]") if self.accept("[") else []
        if implicit:
            self.expect(",", "after the implicit parameters")
        parameters = implicit + self.listed(self._parameter, ")")
        function = s.Function(at, s.Symbol(at.text, s.FUN), returns, parameters, None)
        function.symbol.function = function
        function.implicit = len(implicit)
        function.annotations = tuple(text for text in modifiers if text[0] == "@")
        function.implements = self.reference() if self.accept("implements") else None
        if self.accept("fixes"):  # It only orders MIT Sketch's search.
            self.reference()
        function.harness = "harness" in modifiers
        is_entry = function.harness or function.implements is not None
        function.generator = "generator" in modifiers and not is_entry
        if self.token.text == "=":
            function.hole = self.peek()
            self.take()
            self.expect("??", "to make a function hole")
            self.expect(";")
        elif is_entry or not self.accept(";"):
            function.body = self._block()
        return function

    def _parameter(self) -> s.Declare:
        first = self.token
        by_reference = self.accept("ref")
        declared = self.type_name()
        at = self.name("a parameter name")
        return self.spanned(first, s.Declare(at, declared, s.Symbol(at.text), None, by_reference))

    def _block(self) -> s.Block:
        at = self.expect("{")
        body = []
        while not self.accept("}"):
            if self.token.kind == "end":
                raise self.expected(f"'}}' to close the block of line {at.position.line}")
            body.append(self._statement())
        return self.spanned(at, s.Block(at, body))

    def _statement(self) -> s.Stmt:
        return self.spanned(self.token, self.nested(self._bare_statement))

    def _bare_statement(self) -> s.Stmt:
        at, following = self.token, self.peek().text
        if at.text == "{":
            return self._block()
        if at.text in BASE_TYPES or at.text in _MODIFIERS:
            return self._declaration()
        if self.accept(";"):
            return s.Block(at, [], braces=False)
        if self.accept("if"):
            condition, then = self._bracketed(), self._statement()
            return s.If(at, condition, then, self._statement() if self.accept("else") else None)
        if at.text in ("for", "while", "do"):
            return self._loop(self.take())
        if at.text in ("repeat", "minrepeat") or (at.text, following) == ("loop", "("):
            return self._repeat(self.take())
        if self.accept("reorder"):
            return s.Reorder(at, self._block().body)
        if (at.text, following) == ("insert", "{"):
            self.take()
            inserted = self._block()
            self.expect("into")
            return s.Reorder(at, self._block().body, inserted)
        if at.text in ("break", "continue"):
            raise at.error(f"Sketch has no {at.text}; use a flag, or return from a local function")
        statement = self._simple()
        self.expect(";", "after the statement")
        return statement

    def _simple(self) -> s.Stmt:
        at = self.token
        if self.accept("return"):
            return s.Simple(at, "return", None if self.token.text == ";" else self.expression())
        if at.text in _ASSERTS or at.text == "assume":
            keyword = "assume" if self.take().text == "assume" else "assert"
            condition = self.expression()
            message = self._string("a message in quotes").text if self.accept(":") else None
            return s.Simple(at, keyword, condition, message)
        if (at.text, self.peek().text) == ("minimize", "("):
            return s.Simple(self.take(), "minimize", self._bracketed())
        if self.peek().kind == "name" or (self.peek().text == "<" and self.peek(2).text in BASE_TYPES):
            self._refuse_declaration()
        target = self.expression()
        if self.token.text not in _ASSIGNMENTS:
            return s.Simple(at, "", target)
        operator = self.take()
        return s.Assign(operator, target, operator.text[:-1] or None, self.expression())

    def _bracketed(self) -> s.Expr:
        self.expect("(")
        value = self.expression()
        self.expect(")")
        return value

    def _loop(self, at: Token) -> s.Stmt:
        if at.text == "while":
            return s.Loop(at, "while", None, self._bracketed(), None, self._statement())
        if at.text == "do":
            body = self._statement()
            self.expect("while")
            loop = s.Loop(at, "do", None, self._bracketed(), None, body)
            self.expect(";")
            return loop
        self.expect("(")
        start = None
        if self.token.text in BASE_TYPES:
            start = self._variables(self.type_name())
        elif self.token.text != ";":
            start = self._simple()
        self.expect(";")
        condition = None if self.token.text == ";" else self.expression()
        self.expect(";")
        step = None if self.token.text == ")" else self._simple()
        self.expect(")")
        return s.Loop(at, "for", start, condition, step, self._statement())

    def _repeat(self, at: Token) -> s.Stmt:
        if at.text == "minrepeat":
            return s.Repeat(at, None, None, self._statement())
        self.expect("(")
        counter = None
        if self.peek().text == ":":
            counter = s.Symbol(self.name("a name for the counter").text, s.INT)
            self.take()
        count = self.expression()
        self.expect(")")
        return s.Repeat(at, count, counter, self._statement())
