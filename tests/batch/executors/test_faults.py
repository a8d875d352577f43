"""Real processes, and what can happen to them."""

import json
import os
import signal
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from PIL import Image

from admmimage.batch.executors.pool import shares

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers through /proc")
FILES = 80


def workers_of(parent):
    found = []
    for children in Path(f"/proc/{parent.pid}/task").glob("*/children"):
        found += map(int, children.read_text().split())
    return found


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


@pytest.fixture
def midway(bench):
    """A run that has finished a file, and its workers, which are held still so that it cannot finish them all."""
    bench.add(*(f"in/{index}.png" for index in range(FILES)), side=300)
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
    line = "admm-degrade in out --noise-level 5 --workers 2 --json facts.json"
    parent = bench.start(line, preexec_fn=hear_ctrl_c)
    bench.wait_for(lambda: list(Path("out").glob("[!.]*")))
    workers = workers_of(parent)
    assert len(workers) == 2
    for pid in workers:
        os.kill(pid, signal.SIGSTOP)
    yield parent, workers
    carry_on(workers)


def carry_on(workers):
    for pid in filter(is_running, workers):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)


@pytest.mark.usefixtures("no_processes")
@pytest.mark.parametrize("cause", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_leaves_whole_files_and_no_workers_and_resumes(bench, midway, cause):
    (parent, workers), cause = midway, getattr(signal, cause)
    os.killpg(parent.pid, cause)
    assert parent.wait(60) == (-cause if cause == signal.SIGKILL else 128 + cause)
    carry_on(workers)
    bench.wait_for(lambda: not any(map(is_running, workers)))
    said = parent.stderr.read()
    assert "Traceback" not in said
    done = sorted(bench.contents("out"))
    if cause != signal.SIGKILL:
        assert "interrupted" in said
        assert not bench.contents("out", "*partial*")
        assert [file["name"] for file in json.loads(Path("facts.json").read_text())["files"]] == done
    assert 0 < len(done) < FILES
    for name in done:
        Image.open(f"out/{name}").load()
    assert bench.named("skipped", "in out --noise-level 5") == done
    assert len(os.listdir("out")) == FILES + 1


def test_dead_workers_cost_one_file_each_and_are_replaced(bench, midway):
    parent, workers = midway
    # On Windows, a read that waits on standard input blocks the loading of libraries. One worker may still be starting.
    assert os.devnull in [os.readlink(f"/proc/{pid}/fd/0") for pid in workers]
    for pid in workers:
        variables = Path(f"/proc/{pid}/environ").read_bytes().split(b"\0")
        assert {b"ADMMIMAGE_THREADS=1", b"OPENBLAS_NUM_THREADS=1"} <= set(variables)
        os.kill(pid, signal.SIGKILL)
    errors = parent.communicate(timeout=120)[1]
    assert parent.returncode == 1
    lost = set(os.listdir("in")) - set(os.listdir("out"))
    assert len(lost) == 2
    assert all(f"in/{name}: its worker died (killed), perhaps for lack of memory" in errors for name in lost)
    assert not bench.contents("out", "*partial*")


@pytest.mark.usefixtures("no_processes")
def test_a_full_disk_leaves_whole_files_and_resumes(bench):
    import resource

    bench.add("in/0-large.png", side=200)
    bench.add(*(f"in/{index}.png" for index in range(1, 30)))

    def limit_file_size():  # too little for the large image, and for the whole journal
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    quiet_python = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    parent = bench.start("admm-degrade in out --workers 1", preexec_fn=limit_file_size, env=quiet_python)
    errors = parent.communicate(timeout=120)[1]
    assert parent.returncode == 1
    assert "cannot write out/0-large.png: file too large" in errors
    assert "journal.jsonl: file too large" in errors
    assert not bench.contents("out", "*partial*")
    done = bench.contents("out")
    assert done
    assert bench.named("skipped") == sorted(done)
    assert len(bench.named("skipped")) == 30
    bench.run("in fresh")
    assert bench.contents("out") == bench.contents("fresh")


@pytest.mark.parametrize(
    ("workers", "files", "expected"),
    [(None, 100, (8, 1)), (None, 1, (1, 8)), (None, 3, (3, 2)), (1, 100, (1, 1)), (4, 2, (2, 2)), (20, 99, (20, 1))],
)
def test_eight_cores_are_shared_out(workers, files, expected):
    assert shares(workers, files, 8) == expected
