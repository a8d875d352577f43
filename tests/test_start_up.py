import os
import subprocess
import sys

from admmimage_cli.messages import COMPILING
from scenes import photo

import admmimage as ai


def run(code, **environment):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment)


def test_help_imports_nothing_heavy():
    done = run(
        "import sys; from admmimage_cli import background, deblur; deblur.main.run(['--help']);"
        "print('heavy:', *{'numpy', 'numba', 'rich'} & set(sys.modules))"
    )
    assert "--max-iter" in done.stdout
    assert done.stdout.endswith("heavy:\n")


def test_only_a_first_run_compiles_and_it_says_so(tmp_path):
    ai.io.write(tmp_path / "in.npy", photo(side=32).astype("float32"))
    arguments = [str(tmp_path / "in.npy"), str(tmp_path / "out.npy"), "--psf", "gaussian:1", "--prior", "tv"]
    code = f"from admmimage_cli.deblur import main; raise SystemExit(main.run({arguments}))"
    first, second = (run(code, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert first.returncode == second.returncode == 0
    assert COMPILING in first.stderr
    assert COMPILING not in second.stderr


def test_kernels_run_where_nothing_can_be_written():
    """Permissions do not bind root, so the places that Numba would try are taken away instead."""
    code = (
        "from numba.core import caching; caching.CacheImpl._locator_classes = [];"
        "from admmimage.functions import L1; from admmimage.compute import is_cached;"
        "from admmimage.compute.compiled import proxes;"
        "print(L1().prox([3.0], 1.0), is_cached(proxes.prox_rows))"
    )
    assert run(code, HOME=os.devnull).stdout == "[2.] False\n"
