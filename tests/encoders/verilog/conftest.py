import subprocess

import pytest


@pytest.fixture
def proves(program, tmp_path):
    """Whether Yosys's own SAT solver proves a design's assertions, by induction if it has registers."""

    def run(text, *options, script=""):
        (tmp_path / "judged.sv").write_text(text)
        read = "read_verilog -formal -sv judged.sv; prep -flatten -auto-top; async2sync; dffunmap"
        sat = f"sat -prove-asserts -set-assumes -verify {' '.join(options)}"
        done = subprocess.run(
            [program("yosys"), "-q", "-p", script or f"{read}; {sat}"], cwd=tmp_path, capture_output=True
        )
        assert done.returncode == 0 or b"proof did fail" in done.stderr, done.stderr
        return done.returncode == 0

    return run


@pytest.fixture
def simulate(program, tmp_path):
    """What Icarus Verilog prints for these texts."""

    def run(*texts):
        (tmp_path / "bench.sv").write_text("\n".join(texts))
        subprocess.run([program("iverilog"), "-g2012", "-o", "sim", "bench.sv"], cwd=tmp_path, check=True)
        return subprocess.run([program("vvp"), "sim"], cwd=tmp_path, capture_output=True, text=True).stdout

    return run
