"""What the site adds to the Markdown pages: a front page, the navigation and the API reference."""

import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

import resist
from resist._docstrings import completed

README = Path(__file__).parents[2] / "README.md"
# A list item that is only a name, as in reference.md.
NAME = re.compile(r"^- `(resist\.[\w.]+)`$", re.MULTILINE)


def on_files(files, config):
    text = README.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=text))
    sections = {title: pages for entry in config.nav for title, pages in entry.items()}
    listed = {page for pages in sections.values() for page in _as_list(pages)}
    for page in sorted({file.src_uri for file in files.documentation_pages()} - listed):
        sections["Benchmarks" if page.startswith("benchmarks/") else "Guide"].append(page)
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "reference.md":
        return markdown
    if missing := {f"resist.{name}" for name in resist.__all__} - set(NAME.findall(markdown)):
        raise ValueError(f"docs/reference.md lacks {', '.join(sorted(missing))}")
    return NAME.sub(r"::: \1\n", markdown)


class SharedParameters(griffe.Extension):
    """Does the decorator's work, since the source is only read, so that no peer is needed."""

    def on_object(self, *, obj, **_):
        decorators = [each.callable_path for each in getattr(obj, "decorators", ())]
        if "resist._docstrings.shared_parameters" in decorators:
            names = [parameter.name for parameter in obj.parameters]
            obj.docstring.value = completed(obj.docstring.value, names)


def _as_list(pages):
    return [pages] if isinstance(pages, str) else pages
