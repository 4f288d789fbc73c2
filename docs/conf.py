"""The site, built by: sphinx-build -W docs docs/_build"""

from pathlib import Path

import nx_dynbc

project = "nx-dynbc"
release = nx_dynbc.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
    "myst_parser",
    "numpydoc",
]
html_theme = "pydata_sphinx_theme"
html_title = "nx-dynbc"
html_static_path = ["_static"]
html_css_files = ["code.css"]
html_show_copyright = False
exclude_patterns = ["_build", "_templates", "gallery"]
templates_path = ["_templates"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "gallery",
    "gallery_dirs": "_gallery",
    "write_computation_times": False,
    "download_all_examples": False,
}


# The API's lists come from what the package exports, so that no name can be left out.
here = Path(__file__).parent
page = (here / "_templates" / "api.rst").read_text()
for module in (nx_dynbc, nx_dynbc.datasets, nx_dynbc.plot):
    names = sorted(name for name in module.__all__ if callable(getattr(module, name)))
    listed = "\n   ".join(f"~{module.__name__}.{name}" for name in names)
    page = page.replace(f"<{module.__name__}>", listed)
(here / "api.rst").write_text(page)
