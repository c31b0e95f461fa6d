"""Sphinx settings for the manual as a site. `python run.py docs` builds it."""

import re
from typing import Any

project = html_title = "dp_notebook"
extensions = ["myst_nb"]
# The source folder is the repository, so that links work the same in the site and in the files.
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "tutorials/*.ipynb"]
root_doc = "README"
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "cache"
nb_execution_in_temp = True
nb_execution_timeout = 900
nb_execution_raise_on_error = True
nb_output_stderr = "remove"
# A site has no kernel, so a panel shows its static summary.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
suppress_warnings = ["mystnb.unknown_mime_type"]


def _add_contents(app: Any, name: str, source: list[str]) -> None:
    """Build the navigation from the README's table of pages."""
    if name == root_doc:
        pages = "\n".join(re.findall(r"^\| \[.*?\]\((docs/[\w-]+)\.md\)", source[0], re.MULTILINE))
        for caption, entries in (
            ("Tutorials", "tutorials/*"),
            ("Manual", f"{pages}\nCONTRIBUTING"),
        ):
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"
            )


def _write_index(app: Any, error: Exception | None) -> None:
    (app.outdir / "index.html").write_text((app.outdir / "README.html").read_text("utf-8"), "utf-8")


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _write_index)
