"""Sphinx's settings for the site. `tools.site` prepares the pages that it reads."""

from docutils import nodes
from sphinx.application import Sphinx

project = html_title = "smnb"
author = "the smnb developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]

nb_execution_mode = "off"  # the outputs are stored, and the tests run every cell
nb_merge_streams = True
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "python"
default_role = "code"
smartquotes = False  # a docstring's "10min" must stay fit to paste

autodoc_typehints = "none"  # each docstring gives its types, with their units
autodoc_preserve_defaults = True
numpydoc_class_members_toctree = False
numpydoc_show_inherited_class_members = True
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {"use_fullscreen_button": False, "navbar_persistent": [], "max_navbar_depth": 3}
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["site.css"]
mathjax_path = "mathjax/tex-chtml-full.js"


def _keep_tags(app: Sphinx, page: nodes.document) -> None:
    r"Sphinx would wrap a formula of several lines in `split`, where `\tag` is not allowed."
    for formula in page.findall(nodes.math_block):
        formula["no-wrap"] = formula["nowrap"] = True
        formula[:] = [nodes.Text(rf"\[{formula.astext().strip()}\]")]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _keep_tags)
