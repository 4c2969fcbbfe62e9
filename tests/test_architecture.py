"""Rules of the design that import-linter cannot check."""

import ast
from pathlib import Path

import verhulst

ROOT = Path(verhulst.__file__).parent
TREES = {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in ROOT.rglob("*.py")}
NAMED_TUPLES = ("_replace", "_fields")  # public, though they do not look it


def private_names(tree):
    """The private names that a module gives to fields and methods."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr
        for member in node.body if isinstance(node, ast.ClassDef) else ():
            yield getattr(member, "name", None) or getattr(getattr(member, "target", 0), "id", "")


def test_no_private_field_is_read_from_another_folder():
    owners = {}
    for path, tree in TREES.items():
        for name in private_names(tree):
            if name.startswith("_") and not name.startswith("__") and name not in NAMED_TUPLES:
                owners.setdefault(name, set()).add(path.parts[0])
    assert len(owners) > 50
    reads = [
        f"{path}:{node.lineno} {node.attr}"
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and path.parts[0] not in owners.get(node.attr, path.parts)
    ]
    assert reads == []
