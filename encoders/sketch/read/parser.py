"""The parser for statements, functions and files.

It is written by hand: building LALR tables would take longer than solving a typical sketch, and
declarations, casts, lambdas and `{| |}` each need more than one token of lookahead.
"""

from __future__ import annotations

from encoders.sketch.read import syntax as s
from encoders.sketch.read.expressions import BASE_TYPES, ExpressionParser
from encoders.sketch.read.tokens import Token

DEFAULT_PACKAGE = "ANONYMOUS"

_UNSUPPORTED = {
    **dict.fromkeys(("float", "double"), "floats"),
    **dict.fromkeys(("fork", "spmdfork", "parfor", "atomic"), "fork and other parallel constructs"),
}
_MODIFIERS = ("generator", "harness", "serial", "@")
_CATCH_ALLS = ("default", "repeat_case")
_AFTER_NAMES = ("(", "<", "=", ",", ";", "extends")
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
        self.pragmas: list[s.Node] = []
        self.package = DEFAULT_PACKAGE
        self.package_line: s.Node | None = None
        self._has_unsupported = any(map(self._missing_feature, range(len(tokens))))
        while self.token.kind != "end":
            self._top_level()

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
            self.pragmas.append(self.spanned(first, s.Node(first)))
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
        ahead = 0
        while self.peek(ahead).text == "@":
            ahead += 5 if self.peek(ahead + 3).kind == "string" else 4
        is_struct = self.peek(ahead).text in ("struct", "adt")
        declaration: s.Stmt | None = self._passed_over() if self._has_unsupported else None
        if not (declaration or is_struct or self._at_declaration()):
            raise self.expected("a function, a struct or a global variable")
        declaration = declaration or (self._struct() if is_struct else self._declaration())
        for each in declaration.body if isinstance(declaration, s.Block) else [declaration]:
            for named in each.walk() if is_struct else [each]:
                if isinstance(named, s.Struct) or (named is each and isinstance(named, s.Declare | s.Function)):
                    named.symbol.package = self.package
            self.declarations.append(each)

    def _missing_feature(self, place: int) -> str | None:
        token = self.tokens[place]
        if token.text in ("model", "stencil"):
            end = self.after_type(place + 1 - self.place)
            return f"{token.text} functions" if end and self.at_name(end) else None
        return "floats" if token.kind == "float" else _UNSUPPORTED.get(token.text)

    def _passed_over(self) -> s.Unsupported | None:
        """Skip the declaration ahead if it needs a missing feature, which matters only if something uses it."""
        depth, end, has_value, names = 0, self.place, False, []
        while self.tokens[end].kind != "end":
            token, following = self.tokens[end : end + 2]
            if token.kind == "name" and (following.text == "{" or (not depth and following.text in _AFTER_NAMES)):
                names.append(token.text)
            depth += (token.text in ("{", "(")) - (token.text in ("}", ")"))
            has_value |= token.text == "=" and not depth
            end += 1
            if depth <= 0 and (token.text == ";" or (token.text == "}" and not has_value)):
                break
        for place in range(self.place, end):
            if feature := self._missing_feature(place):
                first, node = self.token, s.Unsupported(self.tokens[place], feature, names)
                if any(self.take().text in ("harness", "implements") for _ in range(self.place, end)) or depth:
                    raise node.at.error(node.cause)
                return self.spanned(first, node)
        return None

    def _at_declaration(self) -> bool:
        end = self.after_type(0)
        return self.token.text in BASE_TYPES or self.token.text in _MODIFIERS or (end is not None and self.at_name(end))

    def _struct(self, outer: s.Struct | None = None) -> s.Struct:
        """A `struct`, an `adt`, or a variant inside the ADT `outer`."""
        first, annotations = self.token, []
        while self.accept("@"):
            annotations.append(self._annotation())
        is_adt = self.accept("adt")
        if not is_adt and not outer:
            self.expect("struct")
        at = self.name("a name for the type")
        node = s.Struct(at, s.Symbol(at.text), [], [], outer.type_parameters if outer else self._type_parameters())
        node.symbol.struct, node.extends = node, outer.at if outer else None
        if not is_adt and not outer and self.accept("extends"):
            node.extends = self.name("the name of the parent struct")
        self.expect("{")
        while not self.accept("}"):
            if self.accept("@"):
                annotations.append(self._annotation())
            elif is_adt and (self.token.text == "adt" or self.peek().text == "{"):
                node.nested.append(self.nested(lambda: self._struct(node)))
            elif not self.accept(";"):
                declared = self.type_name()
                names = self.listed(lambda: self.name("the name of a field"), ";")
                if not names:
                    raise declared.last.error("expected the name of a field after this type")
                node.fields += [s.Declare(name, declared, s.Symbol(name.text)) for name in names]
        node.immutable = is_adt or any(text.startswith("@Immutable(") for text in annotations)
        return self.spanned(first, node)

    def _type_parameters(self) -> tuple[s.Symbol, ...]:
        names = self.listed(lambda: self.name("the name of a type parameter"), ">") if self.accept("<") else []
        return tuple(s.Symbol(name.text) for name in names)

    def _string(self, what: str) -> Token:
        if self.token.kind != "string":
            raise self.expected(what)
        return self.take()

    def _declaration(self) -> s.Stmt:
        first = self.token
        modifiers: list[str] = []
        while self.token.text in _MODIFIERS:
            modifiers.append(self._annotation() if self.accept("@") else self.take().text)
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
        type_parameters = self._type_parameters()
        self.expect("(")
        implicit = self.listed(self._parameter, "]") if self.accept("[") else []
        if implicit:
            self.expect(",", "after the implicit parameters")
        parameters = implicit + self.listed(self._parameter, ")")
        function = s.Function(at, s.Symbol(at.text, s.FUN), returns, parameters, None)
        function.symbol.function = function
        function.implicit, function.type_parameters = len(implicit), type_parameters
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
        if self.token.text == "global" and self.at_name(self.after_type(1) or 2):  # MIT Sketch's output has it.
            self.take()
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
        if at.text in ("struct", "adt"):
            raise at.error("a type cannot be defined inside a function; move it to the top level")
        if self.accept("switch"):
            return self._switch(at)
        if at.text not in _ASSERTS and self._at_declaration():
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
        target = self.expression()
        if self.token.text == ".=":
            operator = self.take()
            call = s.Call(operator, s.Name(operator, s.Symbol("op.=")), [target, self.expression()])
            return s.Simple(at, "", self.spanned(at, call))
        if self.token.text not in _ASSIGNMENTS:
            return s.Simple(at, "", target)
        operator = self.take()
        return s.Assign(operator, target, operator.text[:-1] or None, self.expression())

    def _switch(self, at: Token) -> s.Stmt:
        self.expect("(")
        node = s.Switch(at, self.reference("a variable to switch on"), [])
        self.expect(")", "after the variable, as switch takes nothing else")
        self.expect("{")
        while not self.accept("}"):
            if node.cases and node.cases[-1].label in _CATCH_ALLS:
                raise self.expected(f"'}}', as {node.cases[-1].label} comes last")
            if not self._at_case():
                raise self.expected("case, default or repeat_case")
            first = self.take()
            label = self.name("the name of a variant") if first.text == "case" else first
            self.expect(":")
            body = [self._statement()]
            while self.token.text != "}" and not self._at_case():
                body.append(self._statement())
            block = body[0] if len(body) == 1 else self.spanned(body[0].first, s.Block(label, body))
            node.cases.append(self.spanned(first, s.SwitchArm(label, label.text, block)))
        return node

    def _at_case(self) -> bool:
        return self.token.text == "case" or (self.token.text in _CATCH_ALLS and self.peek().text == ":")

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
        if self._at_declaration():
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
