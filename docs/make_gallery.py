"""Writes gallery.md and its figures from the scripts in examples/ and their output: python docs/make_gallery.py"""

import ast
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parent
INTRODUCTION = """# Gallery

Each script in `examples/` states one problem and writes its figure to the current folder. It needs only the installed
package: `python examples/tgv.py`. [The engine](engine.md) explains the parts. The decibels are PSNR against the truth,
for the damaged picture or the baseline that is shown, and then for the result. `docs/make_gallery.py` writes this page.
"""


def section(script, output):
    title, _, text = ast.get_docstring(ast.parse(script.read_text("utf-8")), clean=False).strip().partition("\n\n")
    figure, link = f"![{title}](images/gallery/{script.stem}.png)", f"[{script.name}](../examples/{script.name})"
    return f"\n## {title}\n\n{text}\n\n{figure}\n\n{link} prints:\n\n```text\n{output}```\n"


def output_of(script):
    folder = DOCS / "images/gallery"
    return subprocess.run([sys.executable, script], cwd=folder, check=True, capture_output=True, text=True).stdout


if __name__ == "__main__":
    scripts = sorted((DOCS.resolve().parent / "examples").glob("*.py"))
    (DOCS / "gallery.md").write_text(INTRODUCTION + "".join(section(s, output_of(s)) for s in scripts), "utf-8")
