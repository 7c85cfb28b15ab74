"""No output replaces a file that the run read, whichever process read it and under whichever name."""

import functools
import subprocess
import sys

import pytest

from idsolver.base.reads import watching_reads
from idsolver.base.source import Source

FILES = {
    "lib.sk": "int two() { return 2; }\n",
    "macros.skh": "#define ONE 1\n",
    "p.sk": 'include "lib.sk";\n#include "macros.skh"\nharness void m(int x) { assert x * ?? == x * two() * ONE; }\n',
    "defs.sv": "`define W 4\n",
    "rom.hex": "1 2 3 4\n",
    "inc.sv": """`include "defs.sv"
module m(input [`W-1:0] x);
  (* anyconst *) reg [`W-1:0] k;
  reg [3:0] rom [0:3];
  initial $readmemh("rom.hex", rom);
  always @* assert(k == rom[2]);
endmodule
""",
    "game.aag": "aag 1 1 0 1 0\n2\n2\ni0 controllable_c\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.sk").symlink_to("lib.sk")
    yield tmp_path
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "command",
    [
        "sketch p.sk -o lib.sk",
        "sketch p.sk -o link.sk",
        "sketch p.sk --emit-qdimacs macros.skh",
        "check p.sk p.sk --vcd lib.sk",
        "verilog inc.sv -o defs.sv",
        "verilog inc.sv -o rom.hex",
        "aiger game.aag --winning-region game.aag",
        "aiger - -o game.aag",
    ],
)
def test_an_output_that_would_replace_an_input_is_refused(folder, command):
    with open(folder / "game.aag") as game:
        words = [sys.executable, "-m", "synth", *command.split()]
        done = subprocess.run(words, cwd=folder, stdin=game, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == f"synth: {command.split()[-1]}: this output would replace an input\n"


def read_below(depth, path, job):
    return job.race(None, [("inner", functools.partial(read_below, depth - 1, path))]) if depth else Source.read(path)


def test_a_read_is_reported_from_the_child_of_a_child(job, folder):
    seen = []
    with watching_reads(seen.append):
        job.race(None, [("outer", functools.partial(read_below, 1, folder / "link.sk"))])
    assert seen == [str((folder / "lib.sk").resolve())]
