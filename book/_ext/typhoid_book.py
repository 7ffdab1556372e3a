"""The book's repairs to what Sphinx writes: alt text, and links to exercises in print."""

from typing import Any

from docutils import nodes
from PIL import Image
from sphinx.addnodes import number_reference
from sphinx.application import Sphinx


def describe_figures(app: Sphinx, document: nodes.document) -> None:
    """MyST-NB drops the alt text of an output, so take it from the picture itself."""
    for image in document.findall(nodes.image):
        if "alt" not in image and image["uri"].endswith(".png"):
            with Image.open(app.srcdir / image["uri"]) as picture:
                image["alt"] = picture.info.get("Description", "")


def number_exercises_in_print(app: Sphinx, document: nodes.document, _: str) -> None:
    """In LaTeX an exercise has no counter, so a reference by number would print as ??."""
    for link in list(document.findall(number_reference)) if app.builder.name == "latex" else ():
        label = (link.get("refuri") or link["refid"]).rpartition("#")[2]
        text = rf"\hyperref[exercise:{label}]{{{link.astext()}}}"
        link.replace_self(nodes.raw("", text, format="latex"))


def describe_drawings_in_print(app: Sphinx, document: nodes.document, _: str) -> None:
    """TeX cannot read SVG, so the PDF has a drawing's description in its place."""
    for image in list(document.findall(nodes.image)) if app.builder.name == "latex" else ():
        if image["uri"].endswith(".svg"):
            image.replace_self(nodes.emphasis("", f"On the website: {image['alt']}."))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", describe_figures, priority=900)
    app.connect("doctree-resolved", number_exercises_in_print)
    app.connect("doctree-resolved", describe_drawings_in_print)
    return {"parallel_read_safe": True}
