import ast

from helpers import ROOT

LAYERS = ["model", "theory", "engine", "policies", "logs", "experiment", "staffing", "rl", "report", "cli"]


def test_each_folder_imports_only_from_those_before_it():
    imports = {
        (layer, node.module.split(".")[1])
        for layer in LAYERS
        for file in (ROOT / "skillsim" / layer).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("skillsim.")
    }
    assert ("engine", "model") in imports
    assert {file.parent.name for file in ROOT.glob("skillsim/*/__init__.py")} == set(LAYERS)
    assert not [(user, used) for user, used in imports if used in LAYERS[LAYERS.index(user) + 1 :]]
