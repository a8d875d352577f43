import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from admmimage_cli import degrade, runs
from PIL import Image

from admmimage.batch.one_file import process


class Bench:
    """A working folder, and ways to run the commands in it."""

    def __init__(self, capsys):
        self._capsys, self.started, self.errors = capsys, [], ""

    def add(self, *names, side=24, kind=None):
        for name in map(Path, names):
            name.parent.mkdir(parents=True, exist_ok=True)
            pixels = np.random.default_rng(list(os.fsencode(name))).integers(60, 200, (side, side), np.uint8)
            Image.fromarray(pixels).save(name, kind)

    def run(self, arguments="in out", command=degrade, status=0):
        """The facts about each file, by name."""
        actual = command.main.run([*arguments.split(), "--json", "-"])
        printed, self.errors = self._capsys.readouterr()
        assert status in (None, actual), self.errors
        self.facts = json.loads(printed or '{"files": []}', parse_constant=pytest.fail)
        return {file["name"]: file for file in self.facts["files"]}

    def named(self, state, *arguments, **keywords):
        return [name for name, file in self.run(*arguments, **keywords).items() if file["status"] == state]

    def contents(self, folder, pattern="[!.]*"):
        files = (path for path in Path(folder).rglob(pattern) if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

    def start(self, line, **keywords):
        name, *arguments = line.split()
        command = [Path(sys.executable).with_name(name), *arguments]
        self.started.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0, **keywords))
        return self.started[-1]

    def wait_for(self, condition):
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.002)
        return found


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bench = Bench(capsys)
    yield bench
    for child in bench.started:
        child.kill()
        child.wait()
        child.stderr.close()


@pytest.fixture
def no_processes(monkeypatch):
    """Saves a worker's start-up in tests that are not about workers."""
    monkeypatch.setattr(runs, "in_processes", lambda job, items, side, workers: (process(job, i, side) for i in items))
