"""mypy and pyright accept what the README and the vignettes do, and reject plain mistakes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

CALLS = Path(__file__).with_name("calls.py")


def mypy(folder):
    (folder / "mypy.ini").write_text("[mypy]\nignore_missing_imports = True\ncheck_untyped_defs = True\n")
    found = run(folder, "mypy", "--follow-imports=silent", "--cache-dir", ROOT / ".mypy_cache" / "users", ".")
    return {(name, int(line)): text for name, line, text in re.findall(r"^(\S+):(\d+): error: (.*)", found, re.M)}


def pyright(folder):
    # pandas has no types of its own, and those that pyright would guess from its source are wrong.
    settings = {"useLibraryCodeForTypes": False, "extraPaths": [str(ROOT)], "reportMissingImports": False}
    (folder / "pyrightconfig.json").write_text(json.dumps(settings))
    output = run(folder, "pyright", "--pythonpath", sys.executable, "--outputjson")
    errors = [
        each for each in json.loads(output[output.index("{") :])["generalDiagnostics"] if each["severity"] == "error"
    ]
    return {(Path(each["file"]).name, each["range"]["start"]["line"] + 1): each["message"] for each in errors}


def run(folder, checker, *arguments):
    pytest.importorskip(checker, reason="The type checkers come with the extra `dev`.")
    command = [sys.executable, "-m", checker, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout


@pytest.mark.parametrize("check", [mypy, pyright])
def test_only_the_mistakes_are_refused(check, tmp_path, monkeypatch):
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    for path in (CALLS, *(ROOT / "vignettes").glob("*.py")):
        (tmp_path / f"use_{path.name}").write_text(path.read_text("utf-8"), "utf-8")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    (tmp_path / "readme.py").write_text("\n".join(examples), "utf-8")
    lines = CALLS.read_text("utf-8").splitlines()
    mistakes = {("use_calls.py", number) for number, line in enumerate(lines, 1) if line.endswith("# refused")}
    found = check(tmp_path)
    assert {place: text for place, text in found.items() if place not in mistakes} == {}
    assert found.keys() == mistakes
