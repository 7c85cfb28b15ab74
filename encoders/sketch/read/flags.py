"""MIT Sketch's other flags, which command lines and `pragma options` may hold, and which change nothing here."""

from __future__ import annotations

import re
from collections.abc import Iterable

from encoders.sketch.read.bounds import RANGES, flag, words_of
from encoders.sketch.read.structs import hint
from encoders.sketch.read.tokens import Token

_GROUPS = {
    "bnd": "ang-tuple-depth angelic-arrsz angelicbits arr1d-size bound-mode branch-amnt cost-estimate dag-size "
    "eq-depth heap-size incremental int-range intbits",
    "fe": "cegis-path custom-codegen elim-final-structs force-codegen fpencoding keep-asserts keep-tmp kill-asserts "
    "low-overhead no-output-print output output-code output-dir output-docs output-hole-func output-prog-name "
    "output-script output-test output-xml tempdir timeout tprint-python trunc-var-arr",
}
_IGNORED = [f"--{group}-{name}" for group, names in _GROUPS.items() for name in names.split()]
_FAMILIES = re.compile(
    r"--(slv-|be(opt)?\b|debug-|fe-(keep|output|temp|no-|kill)|bnd-(int|dag|angelic|heap))|-[VPp]\d*$"
)
_HEEDED = [*map(flag, RANGES), "--sem-array-OOB-policy"]


def is_ignored(word: str) -> bool:
    return word.partition("=")[0] in _IGNORED or bool(_FAMILIES.match(word))


def surprise(word: str) -> str | None:
    """A warning about an ignored flag that promises something."""
    if word in ("--fe-output-code", "--fe-output-test"):
        return f"{word} is ignored: the output is Sketch, and no C++ is written"
    return None


def pragma_warnings(pragmas: Iterable[Token]) -> list[str]:
    found = []
    for token in pragmas:
        for word in words_of(token):
            if word in ("--fe-inc", "--fe-def"):
                found.append(f"{token.position}: {word} is ignored in a pragma; give it on the command line")
            elif word.startswith("--") and word not in _HEEDED and not is_ignored(word):
                found.append(f"{token.position}: unknown flag {word!r} is ignored{hint(word, _HEEDED + _IGNORED)}")
            elif warning := surprise(word):
                found.append(f"{token.position}: {warning}")
    return found
