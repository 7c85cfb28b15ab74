import gzip
import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import synth
from benchmarks.families import permutation
from idsolver.formats.qdimacs import write_qdimacs
from synth.output import require_writable, write_files


@pytest.fixture
def problems(tmp_path, examples):
    folder = tmp_path / "problems"
    (folder / "deeper").mkdir(parents=True)
    shutil.copy(examples / "games" / "arbiter.aag", folder)
    shutil.copy(examples / "qbf" / "colouring.qdimacs", folder / "same.qdimacs")
    shutil.copy(examples / "qbf" / "equality.qdimacs", folder / "deeper" / "same.qdimacs")
    (folder / "twice.SK.gz").write_bytes(gzip.compress(b"harness void f(int x) { assert x * ?? == x + x; }"))
    info = 'INFO { TITLE: "" DESCRIPTION: "" SEMANTICS: Mealy TARGET: Mealy }'
    (folder / "copy.tlsf").write_text(info + " MAIN { INPUTS { r; } OUTPUTS { g; } GUARANTEE { G (r <-> g); } }")
    (folder / "broken.aag").write_text("aag 1 1")
    (folder / "notes.txt").write_text("not a problem")
    return folder


def test_a_mixed_set_with_a_bad_file_and_a_rerun(cli, problems):
    out = problems / "solutions"
    done = cli("batch", problems, "-o", out, "--jobs", 2)
    assert done.returncode == 2
    assert "broken.aag:1:" in done.stderr
    records = [json.loads(line) for line in (out / "summary.jsonl").read_text().splitlines()]
    assert sorted(record["status"] for record in records) == ["bad input", "no solution", *["solved"] * 4]
    for record in records:
        if record["output"]:
            assert synth.check(record["file"], out / record["output"]).holds

    (problems / "broken.aag").unlink()
    (problems / "twice.SK.gz").write_bytes(gzip.compress(b"harness void f(int x) { assert x * ?? == 3 * x; }"))
    (out / "arbiter.aag.solution.aag").unlink()
    with (out / "summary.jsonl").open("a") as summary:
        summary.write('{"file": "cut off')
    entries = synth.batch(problems, out)
    assert sorted(entry.output for entry in entries if not entry.skipped) == [
        "arbiter.aag.solution.aag",
        "twice.SK.gz.solution.sk",
    ]
    assert "x * 3" in (out / "twice.SK.gz.solution.sk").read_text()
    assert all(entry.skipped for entry in synth.batch([problems], out))


def test_the_limit_is_for_each_file(cli, examples, tmp_path):
    (tmp_path / "hard.qdimacs").write_text(write_qdimacs(permutation(24)))
    files = [tmp_path / "hard.qdimacs", examples / "qbf" / "equality.qdimacs"]
    done = cli("batch", *files, "-o", tmp_path / "out", "--timeout", 2, "--jobs", 1, "--json")
    assert done.returncode == 3
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == ["unknown", "solved"]


def test_a_summary_of_format_1_is_read(examples, tmp_path):
    problem = examples / "qbf" / "colouring.qdimacs"
    digest = hashlib.sha256(problem.read_bytes()).hexdigest()
    (tmp_path / "summary.jsonl").write_text(
        f'{{"format": 1, "file": {json.dumps(str(problem))}, "status": "no solution", "kind": "qdimacs", '
        f'"output": null, "explanation": "", "checked": true, "seconds": 7.5, "sha256": "{digest}"}}\n'
    )
    [entry] = synth.batch(problem, tmp_path)
    assert (entry.skipped, entry.seconds, entry.status) == (True, 7.5, "no solution")


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(synth.InputError, match="no problem files"):
        synth.batch(tmp_path, tmp_path / "out")


TRUE, FALSE = "p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "p cnf 1 1\na 1 0\n1 0\n"


def answers(folder):
    return sorted(path.name for path in folder.glob("*.solution.*"))


def test_warnings_reach_the_terminal_and_the_summary_also_on_a_rerun(cli, tmp_path):
    (tmp_path / "cut.qdimacs").write_text("p cnf 2 3\na 1 0\ne 2 0\n1 2 0\n-1 2 0\n")
    (tmp_path / "cheat.aag").write_text("aag 2 2 0 1 0 1 1\n2\n4\n2\n1\n4\ni0 x\ni1 controllable_c\n")
    alone = [synth.aiger(tmp_path / "cheat.aag").warnings, synth.qbf(tmp_path / "cut.qdimacs").warnings]
    assert all(alone)
    for skipped in (False, True):
        done = cli("batch", tmp_path, "-o", tmp_path / "out", "--json")
        records = [json.loads(line) for line in done.stdout.splitlines()]
        assert [(tuple(record["warnings"]), record["skipped"]) for record in records] == [(w, skipped) for w in alone]
        assert all(warning in done.stderr for warnings in alone for warning in warnings)
        assert f"warning: {tmp_path / 'cheat.aag'}: " in done.stderr


@pytest.mark.parametrize("text", [TRUE, FALSE])
def test_an_unchecked_verdict_is_solved_again_and_checked(tmp_path, text):
    (tmp_path / "f.qdimacs").write_text(text)
    runs = [synth.batch(tmp_path, tmp_path / "out", check=check)[0] for check in (False, False, True, True)]
    assert [entry.skipped for entry in runs] == [False, True, False, True]
    assert [entry.checked for entry in runs] == [False, False, True, True]


def test_an_outdated_answer_is_removed(tmp_path):
    problem, out = tmp_path / "f.qdimacs", tmp_path / "out"
    for text, left in [(TRUE, [".aag"]), (FALSE, [".txt"]), (None, [".txt"]), ("p cnf", []), (TRUE, [".aag"])]:
        problem.unlink() if text is None else problem.write_text(text)
        synth.batch(problem, out)
        assert answers(out) == [f"f.qdimacs.solution{ending}" for ending in left]
    (tmp_path / "twin").mkdir()
    (tmp_path / "twin" / "f.qdimacs").write_text(TRUE)
    problem.write_text(FALSE)
    assert sorted(entry.output for entry in synth.batch(tmp_path, out)) == answers(out)


@pytest.mark.parametrize("kept", [0, 12])
def test_a_damaged_solution_is_solved_again(tmp_path, kept):
    (tmp_path / "f.qdimacs").write_text(TRUE)
    solution = tmp_path / "out" / synth.batch(tmp_path, tmp_path / "out")[0].output
    whole = solution.read_bytes()
    solution.write_bytes(whole[:kept])
    assert not synth.batch(tmp_path, tmp_path / "out")[0].skipped
    assert solution.read_bytes() == whole


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "summary.jsonl"}


def test_files_that_the_summary_does_not_record_are_left_alone(tmp_path):
    own = {f"f.qdimacs.solution{ending}": "mine" for ending in (".aag", ".txt", ".v")}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    for text, ending in ((TRUE, "aag"), (FALSE, "txt")):
        (tmp_path / "f.qdimacs").write_text(text)
        [entry] = synth.batch(tmp_path, tmp_path)
        assert entry.output == f"f.qdimacs.solution.2.{ending}"
        assert entry.output in entry.warnings[0]
        assert synth.check(entry.file, tmp_path / entry.output).holds
        assert contents(tmp_path).items() >= own.items()
        assert answers(tmp_path) == sorted([*own, entry.output])
        assert synth.batch(tmp_path, tmp_path)[0].skipped


@pytest.mark.parametrize("text", [TRUE, FALSE, "p cnf"])
def test_an_answer_that_the_user_edited_is_kept(tmp_path, text):
    (tmp_path / "f.qdimacs").write_text(TRUE)
    solution = tmp_path / synth.batch(tmp_path, tmp_path)[0].output
    solution.write_text(edited := solution.read_text() + "c\nmy notes\n")
    (tmp_path / "f.qdimacs").write_text(text)
    assert not synth.batch(tmp_path, tmp_path)[0].skipped
    assert solution.read_text() == edited


def test_a_summary_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "f.qdimacs").write_text(TRUE)
    line = {"file": str(tmp_path / "f.qdimacs"), "status": "solved", "output": "../notes"}
    (tmp_path / "out" / "summary.jsonl").write_text(json.dumps(line))
    assert synth.batch(tmp_path, tmp_path / "out")[0].status == "solved"
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_changed_include_is_noticed_and_an_included_answer_is_kept(tmp_path):
    (tmp_path / "lib.sk").write_text("int k() { return ??; }\nharness void own() { assert k() == 2; }\n")
    answer = tmp_path / synth.batch(tmp_path / "lib.sk", tmp_path)[0].output
    (tmp_path / "p.sk").write_text(f'include "{answer.name}";\nharness void m() {{ assert ?? == k() + 10; }}\n')
    assert [synth.batch(tmp_path / "p.sk", tmp_path)[0].skipped for _ in range(2)] == [False, True]

    kept = answer.read_text()
    (tmp_path / "lib.sk").write_text((tmp_path / "lib.sk").read_text().replace("2", "3"))
    assert [entry.skipped for entry in synth.batch(tmp_path, tmp_path)] == [False, True]
    assert answer.read_text() == kept

    answer.write_text(kept.replace("2", "4"))
    [entry] = synth.batch(tmp_path / "p.sk", tmp_path)
    assert "assert 14 ==" in (tmp_path / entry.output).read_text()


# Release 0.1.0 did not check that a sketch has no solution.
@pytest.mark.parametrize(("release", "unchecked"), [("0.1.0", {"never.sk"}), ("0.2.0", set())])
def test_the_folder_of_an_earlier_release_resumes_but_for_sketches_proved_on_small_inputs(tmp_path, release, unchecked):
    stored = Path(__file__).parent / "stored"
    problems, out = (shutil.copytree(stored / name, tmp_path / name) for name in ("problems", release))
    summary = (out / "summary.jsonl").read_text().replace("PROBLEMS", str(problems))
    (out / "summary.jsonl").write_text(summary)
    records, before = {record["file"]: record for record in map(json.loads, summary.splitlines())}, contents(out)
    entries = synth.batch(problems, out)
    assert {Path(entry.file).name for entry in entries if not entry.skipped} == {"clamp.sk", "small.sk", *unchecked}
    for entry in (entry for entry in entries if entry.skipped):
        assert {"format": 1, **vars(entry), "warnings": list(entry.warnings)}.items() >= records[entry.file].items()
        assert entry.output is None or contents(out)[entry.output] == before[entry.output]
    assert answers(out) == sorted(entry.output for entry in entries if entry.output)
    assert (out / "summary.jsonl").read_text().startswith(summary)
    assert all(entry.skipped for entry in synth.batch(problems, out))


def test_a_verdict_that_an_earlier_release_got_wrong_is_replaced(tmp_path):
    design = "module m(input [3:0] a, output [3:0] y);\n{}\nassign y = a + k;\n{}\nendmodule\n".format
    hole, hidden = "(* anyconst *) reg [3:0] k;", "// synthesis translate_off\n{}\n// synthesis translate_on".format
    rule = "always @* assert (y == a + 4'd5);"
    zero = 'pragma options "--bnd-inbits 5";\nharness void m(bit[2] x) { assert x == 0 || x[0] || x[1]; }\n'
    stored = {
        "right.sv": (design(hole, rule), design("wire [3:0] k = 4'd5;", rule)),
        "wrong.sv": (design(hole, hidden(rule)), design("wire [3:0] k = 4'd1;", hidden(rule))),
        "zero.sk": (zero, None),
    }
    (out := tmp_path / "out").mkdir()
    with open(out / "summary.jsonl", "w") as summary:
        for name, (problem, answer) in stored.items():
            (tmp_path / name).write_text(problem)
            line = {"format": 1, "file": str(tmp_path / name), "sha256": hashlib.sha256(problem.encode()).hexdigest()}
            line |= {"checked": True, "kind": "sketch", "status": "no solution"}
            if answer:
                (out / f"{name}.solution.sv").write_text(answer)
                line |= {"kind": "verilog", "status": "solved", "output": f"{name}.solution.sv"}
            print(json.dumps(line), file=summary)
    files = [tmp_path / name for name in stored]
    assert [(x.status, x.skipped) for x in synth.batch(files, out)] == [("solved", k == 0) for k in range(3)]
    assert "k = 4'd5" in (out / "wrong.sv.solution.sv").read_text()
    assert all(entry.skipped and entry.includes == {} for entry in synth.batch(files, out))
    assert len((out / "summary.jsonl").read_text().splitlines()) == 6


def test_a_design_keeps_its_encoding(tmp_path, examples):
    (tmp_path / "d.sv").write_bytes(b"// caf\xe9\n" + (examples / "verilog/divide.sv").read_bytes())
    [entry] = synth.batch(tmp_path / "d.sv", tmp_path)
    assert (tmp_path / entry.output).read_bytes().startswith(b"// caf\xe9\n")


def test_a_cancelled_batch_keeps_what_it_has_decided(tmp_path):
    (tmp_path / "easy.qdimacs").write_text(TRUE)
    (tmp_path / "hard.qdimacs").write_text(write_qdimacs(permutation(24)))
    cancel = threading.Event()
    timer = threading.Timer(0.3, cancel.set)
    entries = synth.batch(tmp_path, tmp_path, jobs=1, cancel=cancel, report=lambda *_: timer.start())
    timer.join()
    assert [entry.status for entry in entries] == ["solved", "unknown"]
    assert len((tmp_path / "summary.jsonl").read_text().splitlines()) == 1


def test_an_output_is_on_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda file: seen.append((os.fstat(file).st_size, (tmp_path / "out").exists())))
    write_files({str(tmp_path / "out"): "text"})
    assert seen == [(4, False)]


def test_a_name_that_is_too_long_fails_alone(tmp_path):
    files = [tmp_path / f"{stem}.qdimacs" for stem in ("a" * 240, "b" * 300, "c")]
    for path in files[::2]:
        path.write_text(TRUE)
    entries = synth.batch(files, tmp_path / "out", jobs=1)
    assert [entry.status for entry in entries] == ["bad input", "bad input", "solved"]
    assert "File name too long" in entries[0].explanation
    with pytest.raises(synth.InputError, match="too long"):
        require_writable(str(files[1]))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", ["big.qdimacs.gz", "big"])
def test_the_memory_limit_covers_unzipping(tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(b"c comment\n" * 10**5) * 120 + gzip.compress(TRUE.encode()))
    code = "import sys, synth; print(synth.batch(*sys.argv[1:], memory=50)[0].explanation)\n"
    code += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code, tmp_path / name, tmp_path], capture_output=True, text=True)
    explanation, kilobytes = done.stdout.splitlines()
    assert "memory limit of 50 MB" in explanation
    assert int(kilobytes) < 80_000
