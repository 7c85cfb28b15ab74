import gzip
import hashlib
import json
import os
import shutil
import subprocess
import sys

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
