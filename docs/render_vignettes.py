"""A MkDocs hook that runs each vignette as a notebook, and adds it to the site with its tables and plots."""

import base64
import re
import tempfile
from pathlib import Path

import joblib
import jupytext
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
# `mkdocs serve` builds again at every edit of a page.
CACHE = joblib.Memory(ROOT / ".vignette_cache", verbose=0)


def render(name, script):
    """Run a script in the percent format, and give its page and pictures by file name."""
    with tempfile.TemporaryDirectory() as folder:
        notebook = jupytext.reads(script, fmt="py:percent")
        NotebookClient(notebook, kernel_name="python3", resources={"metadata": {"path": folder}}).execute()
    blocks, pictures = [], {}
    for cell in notebook.cells:
        blocks.append(cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```")
        outputs = cell.get("outputs", [])
        shown = [output.data for output in outputs if "data" in output]
        printed = _stream(outputs, "stdout") + _warnings(_stream(outputs, "stderr"))
        printed += "".join(output.data.get("text/plain", "") for output in outputs if _is_value(output))
        if printed:
            blocks.append(f"```{{.text .output}}\n{printed.rstrip()}\n```")
        for picture in (data["image/png"] for data in shown if "image/png" in data):
            file = f"{name}_{len(pictures) + 1}.png"
            pictures[file] = base64.b64decode(picture)
            blocks.append(f"![The plot that the code above draws]({file})")
    blocks.append(f"This page is a run of `vignettes/{name}.py`.")
    return {f"{name}.md": "\n\n".join(blocks), **pictures}


def _stream(outputs, name):
    return "".join(output.text for output in outputs if output.get("name") == name)


def _is_value(output):
    return output.output_type == "execute_result" and "image/png" not in output.data


def _warnings(stderr):
    """Keep bootkit's warnings without their paths, and refuse those of other libraries."""
    found = re.findall(r"\w*Warning: .*\n", stderr)
    if others := [line for line in found if not line.startswith("BootkitWarning")]:
        raise RuntimeError(f"A vignette shows another library's warning: {others[0]}")
    return "".join(found)


@CACHE.cache
def _render_once(name, script, version):
    return render(name, script)


def on_files(files, config):
    from mkdocs.structure.files import File

    sources = [*sorted(ROOT.glob("bootkit/**/*.py")), *sorted(ROOT.glob("data/*.csv*")), Path(__file__)]
    version = joblib.hash([path.read_bytes() for path in sources])
    for path in sorted(ROOT.glob("vignettes/*.py")):
        for file, content in _render_once(path.stem, path.read_text("utf-8"), version).items():
            files.append(File.generated(config, f"vignettes/{file}", content=content))
    return files
