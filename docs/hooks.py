"""Fills the API reference from the list of public names, when MkDocs builds the site."""

from typing import Any

import cochlear_onset as co

MARKER = "<!-- every public name -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    public = [getattr(co, name) for name in sorted(co.__all__, key=str.lower)]
    return markdown.replace(
        MARKER, "\n".join(f"::: {each.__module__}.{each.__name__}" for each in public if callable(each))
    )
