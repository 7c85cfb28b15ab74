import gzip
import hashlib
import json
import shutil

import pytest

import synth
from benchmarks.families import permutation
from idsolver.formats.qdimacs import write_qdimacs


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
