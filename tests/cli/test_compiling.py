import subprocess
import sys

SIGNATURES = """
import numpy as np
import admmimage as ai
from admmimage.compute import compiled
from admmimage_cli.compiling import use_later_loops

loops = compiled.solve_spectra, compiled.stencil_adjoint, compiled.scale_into, compiled.prox_rows
use_later_loops()
ahead = [list(loop.signatures) for loop in loops]
photo = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
ai.deblur(ai.degrade(photo, salt_pepper=0.5), "gaussian:1", noise="impulse", prior="learned")
assert all(ahead) and ahead == [loop.signatures for loop in loops], [loop.signatures for loop in loops]
"""


def test_the_helper_compiles_the_variants_that_a_photo_needs():
    run = subprocess.run([sys.executable, "-c", SIGNATURES], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
