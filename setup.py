"""Compiles the solver's hot modules with mypyc. Where that fails, the same source runs interpreted."""

import os
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

HOT = """
    calculus/activity calculus/analysis calculus/domain calculus/matrix calculus/search calculus/trail
    calculus/unconflicted formats/qdimacs logic/backend logic/circuit logic/sat logic/simulation logic/tables
    logic/tseitin logic/xors preprocess/gates preprocess/occurrences preprocess/peeling proof/goals proof/hints
    refinement/answers refinement/following refinement/lean refinement/small refinement/walk
""".split()  # noqa: SIM905
HOT_TOOLS = ["simulation", "sweep"]


class AllOrNothing(build_ext):
    """The compiled modules share one library, so a part of them would not import."""

    def run(self):
        try:
            super().run()
        except Exception as error:
            print(f"synth: building without compiled modules: {error}", file=sys.stderr)
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions = []


def extensions():
    # In an editable install, compiled modules would hide each edit to their source.
    if os.environ.get("SYNTH_PURE") or "editable_wheel" in sys.argv or sys.implementation.name != "cpython":
        return []
    try:
        from mypyc.build import mypycify

        flags = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
        paths = [f"idsolver/{name}.py" for name in HOT] + [f"encoders/toolbox/{name}.py" for name in HOT_TOOLS]
        return mypycify(flags + paths, opt_level="2", debug_level="0", group_name="idsolver")
    except (Exception, SystemExit) as error:
        print(f"synth: building without compiled modules: {error!r}", file=sys.stderr)
        return []


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
