"""The documentation site: sphinx-build -W docs build/docs. It needs no network, and runs no notebook."""

import re

from numpy.typing import ArrayLike
from sphinx.util.typing import stringify_annotation

from twodf_sh import __version__

project = "twodf_sh"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode = "off"

default_role = "code"
autodoc_default_options = {"members": True}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
# Types stand in the signatures, so a Returns section names its value and gives no type.
napoleon_use_rtype = False
napoleon_attr_annotations = False
maximum_signature_line_length = 90


def add_navigation(app, name, source):
    """Make the sidebar from the index's own headings and links, so that the index stays plain Markdown."""
    if name == "index":
        for section in source[0].split("\n## ")[1:]:
            caption, pages = section.splitlines()[0], re.findall(r"\]\((\S+)\.(?:md|ipynb)\)", section)
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def translate_latex(app, kind, name, target, options, lines):
    """The docstrings of Cobaya components are LaTeX, because cobaya-bib prints them for a paper."""
    if any(r"\cite{" in line for line in lines):
        for number, line in enumerate(lines):
            line = re.sub(r"(?<=\w)\$(\^.+?)\$", r"\\ :math:`\1`", line)
            line = re.sub(r"\$(.+?)\$(\w?)", lambda found: f":math:`{found[1]}`" + _joined(found[2]), line)
            lines[number] = re.sub(r"\\cite\{(.+?)\}", r"[\1]", line)


def _joined(letter):
    """In reStructuredText, a letter can follow markup only through an escaped space."""
    return letter and rf"\ {letter}"


def shorten_array_types(app, kind, name, target, options, signature, returns):
    """NumPy's aliases expand into several lines of private names."""

    def shorten(text):
        text = text.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike")
        return re.sub(r"ndarray\[.*?dtype\[.*?\]\]", "ndarray", text)

    return signature and shorten(signature), returns and shorten(returns)


def setup(app):
    app.connect("autodoc-process-signature", shorten_array_types)
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", translate_latex)
