"""The manual's tables of published forms and of the papers' figures."""

import ast
import inspect
import operator
import re
from pathlib import Path

import pytest

import mne_quasiperiodic

DOC = Path(__file__).parents[2] / "doc"
# How many figures and tables each work has.
COUNTS = {
    "Patashov 2021": (38, 6),
    "Millecamps 2013": (12, 7),
    "Hehenberger 2017": (42, 8),
    "Liu, Makeyev and Besio 2020": (5, 3),
    "Chen et al. 2020": (13, 2),
    "Zhang et al. 2020": (9, 5),
    "Mezzina and De Venuto 2019": (7, 5),
    "Abtahi 2018": (42, 7),
}


def test_the_published_forms_name_real_arguments():
    text = (DOC / "differences.rst").read_text().replace('""', '"')
    calls = re.findall(r"``(\w+\.\w+\(.*?\))``", text)
    assert len(calls) > 30
    for source in calls:
        call = ast.parse(source, mode="eval").body
        function = operator.attrgetter(ast.unparse(call.func))(mne_quasiperiodic)
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        inspect.signature(function).bind_partial(*call.args, **keywords)
        for value in keywords.values():
            if isinstance(getattr(value, "value", None), str):
                assert f'"{value.value}"' in function.__doc__, source


@pytest.mark.parametrize("work", COUNTS)
def test_every_figure_and_table_is_accounted_for(work):
    section = (
        (DOC / "papers.rst").read_text().split(f"\n{work}\n-")[1].split("\n---")[0]
    )
    section = " ".join(section.split())
    for kind, count in zip(("Figure", "Table"), COUNTS[work], strict=True):
        numbers = set()
        for listed in re.findall(kind + r"s? (\d+(?:(?:, | and | to )\d+)*)", section):
            for first, last in re.findall(r"(\d+)(?: to (\d+))?", listed):
                numbers.update(range(int(first), int(last or first) + 1))
        assert numbers == set(range(1, count + 1))
