"""Ways of packing code that the source, the tutorials and the benchmarks do without."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ["benchmarks", "tutorials"]
for init in sorted(ROOT.glob("mne_quasiperiodic/*/__init__.py")):
    FOLDERS.append(init.parent.relative_to(ROOT).as_posix())
VAGUE_NAMES = {"own", "some", "mine", "theirs"}


def is_condition(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare | ast.BoolOp)


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)


def fault_of(node):
    """Say how a piece of syntax is packed, or return None."""
    if isinstance(node, ast.Assign):
        if len(node.targets) > 1:
            return "a chain of assignments"
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
            return "several assignments in one statement"
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        if is_sequence(node.left) and is_condition(node.right):
            return "a sequence times a condition"
        if "0" in (ast.unparse(node.left), ast.unparse(node.right)):
            return "a product with zero"
    if isinstance(node, ast.Subscript) and is_sequence(node.value):
        return "a condition as an index" if is_condition(node.slice) else None
    if isinstance(node, ast.Name) and node.id in VAGUE_NAMES:
        return f"the name {node.id}"
    return None


def faults_in(code):
    found = set()
    for node in ast.walk(ast.parse(code)):
        fault = fault_of(node)
        if fault:
            found.add((node.lineno, fault))
    return sorted(found)


@pytest.mark.parametrize(
    "code",
    [
        "a, b = x, y",
        "a = b = 0",
        "lines = [text] * bool(text)",
        "noun = 's' * (n > 1)",
        "y = x + 0 * x.sum()",
        "side = ('left', 'right')[x > 0]",
        "own = x[keep]",
    ],
)
def test_packed_code_is_noticed(code):
    assert len(faults_in(code)) == 1


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_code_is_plain(folder):
    faults = []
    for path in sorted((ROOT / folder).rglob("*.py")):
        for line, fault in faults_in(path.read_text("utf-8")):
            faults.append(f"{path.relative_to(ROOT)}:{line}: {fault}")
    assert not faults, "\n".join(faults)
