"""Runs the scripts in examples/, and writes docs/gallery.md and its figures from them: python docs/site_gallery.py"""

import contextlib
import io
import runpy
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent
SCRIPTS = sorted((DOCS.parent / "examples").glob("*.py"))
HEAD = """# Gallery

Each script in `examples/` states one problem and writes its figure to the current folder. It needs only the installed
package: `python examples/tgv.py`. [The engine](engine.md) explains the parts. The decibels are PSNR against the truth,
for the damaged picture or the baseline that is shown, and then for the result.
"""


def section(script):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            title, formula, words = runpy.run_path(str(script))["__doc__"].strip().split("\n\n")
        with Image.open(f"{script.stem}.png") as figure:
            figure.convert("RGB").quantize(128).save(DOCS / f"images/gallery/{script.stem}.png", optimize=True)
    plt.close("all")
    picture, link = f"![{title}](images/gallery/{script.stem}.png)", f"[{script.name}](../examples/{script.name})"
    return f"## {title}\n\n{formula}\n\n{words}\n\n{picture}\n\n{link} prints:\n\n```text\n{printed.getvalue()}```\n"


if __name__ == "__main__":
    plt.switch_backend("agg")
    (DOCS / "gallery.md").write_text("\n".join([HEAD, *map(section, SCRIPTS)]), "utf-8")
