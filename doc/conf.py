"""Sphinx settings. The build uses no network."""

import os
import re
import sys
from pathlib import Path

import mne_quasiperiodic

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))
from gallery_order import FIELDS

project = "mne-quasiperiodic"
copyright = "2026, the mne-quasiperiodic developers"
release = mne_quasiperiodic.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    "sphinxcontrib.bibtex",
    "paper_differences",
]
bibtex_bibfiles = ["references.bib"]
exclude_patterns = [
    "_build",
    "_extensions",
    "_templates",
    "fields",
]  # fields/ is included by pages
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars = {  # these pages have no subpages, and wide tables
    page: []
    for page in (
        "cli",
        "development",
        "differences",
        "glossary",
        "papers",
        "references",
        "speed",
        "validation",
    )
}
html_theme_options = {"header_links_before_dropdown": 6}

# Without a filled cache, tutorials on real recordings are shown but not run.
runnable = [
    re.escape(path.name)
    for path in Path(__file__).parents[1].glob("tutorials/*/*.py")
    if os.environ.get("MNE_QUASIPERIODIC_DATA")
    or "fetch(" not in path.read_text("utf-8")
]
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": "|".join(runnable),
    "subsection_order": [f"../tutorials/{field}" for field in FIELDS],
    "minigallery_sort_order": "gallery_order.by_field",
    "nested_sections": False,
    # Each page of the API shows the tutorials that use its name.
    "backreferences_dir": "generated/backreferences",
    "doc_module": ("mne_quasiperiodic",),
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "remove_config_comments": True,
}
