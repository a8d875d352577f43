"""MkDocs hooks that add the front page, the gallery's code and the reference, and order the menu."""

import inspect
import re
from pathlib import Path

from mkdocs.structure.files import File

import admmimage as ai
from admmimage.solvers import method_for

ROOT = Path(__file__).parents[1]
PINNED = set((ROOT / "tests/public_interface.txt").read_text("utf-8").split())


def front_page():
    """The README, with its links made to start from the manual. Those to other files become plain text."""
    text = (ROOT / "README.md").read_text("utf-8")
    text = re.sub(r"(?<!!)\[([^\]]*)\]\((?!docs/|https?:|#)[^)]*\)", r"\1", text)
    return re.sub(r"""(\]\(|src=")docs/""", r"\1", text)


def entry(thing, members=True):
    path = f"{thing.__module__}.{thing.__qualname__}"
    own = vars(thing).items() if members and inspect.isclass(thing) else ()
    shown = [name for name, member in own if is_shown(name, member)]
    return f"::: {path}\n    options:\n      members: {shown or 'false'}\n"


def is_shown(name, member):
    """Members that the package uses among its parts have no place here, and the pinned interface tells which."""
    return name in PINNED and (inspect.isfunction(member) or hasattr(member, "__get__")) and member.__doc__


def reference_pages():
    """Pairs of a name and a page. What two packages offer is shown in the inner one."""
    packages = {name: getattr(ai, name) for name in ai.__all__ if inspect.ismodule(getattr(ai, name))}
    seen = set()
    for name, package in (packages | {"admmimage": ai}).items():
        things = [thing for member in package.__all__ if callable(thing := getattr(package, member))]
        entries = [entry(thing) for thing in things if thing not in seen]
        seen.update(things)
        summary = package.__doc__.partition("\n\n")[0]
        yield name, "\n".join([f"# {package.__name__}\n\n{summary}\n", *entries])
    methods = [entry(method_for(name), members=False) for name in ai.solvers.SOLVERS]
    yield "methods", "\n".join(["# The solvers' methods\n", *methods])


def on_page_markdown(markdown, **_):
    """The gallery links to scripts outside the manual. In the site, each is shown in full."""

    def shown(link):
        return f"```python\n{(ROOT / 'examples' / link[1]).read_text('utf-8')}```\n\n`{link[1]}`"

    return re.sub(r"^\[(\w+\.py)\]\(\.\./examples/\1\)", shown, markdown, flags=re.MULTILINE)


def on_files(files, config):
    files.append(File.generated(config, "index.md", content=front_page()))
    reference = dict(reference_pages())
    for name, page in reference.items():
        files.append(File.generated(config, f"reference/{name}.md", content=page))

    # The README's links give the manual's order, so a new page needs no line here.
    pages = [file.src_uri for file in files.documentation_pages() if not file.src_uri.startswith("reference/")]
    linked = [page for page in re.findall(r"\]\(([^)#]+\.md)", front_page()) if page in pages]
    manual = [page for page in dict.fromkeys(linked + sorted(pages)) if page != "index.md"]
    config.nav = [
        {"Home": "index.md"},
        {"Manual": manual},
        {"Reference": [f"reference/{name}.md" for name in sorted(reference)]},
    ]
    return files
