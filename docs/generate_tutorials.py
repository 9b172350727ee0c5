"""Run the tutorials, and refresh their printed output and their pictures.

Usage: python docs/generate_tutorials.py [minimize] [method] [audit]

A `text` block receives the output of the block before it. Read the prose afterwards, since it quotes the output.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(\w+)(?: title=\"([^\"]+)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PICTURES = {
    "minimize": "tutorial-minimize.png",
    "method": "results/figures/success-*.png",
    "audit": "tutorial-audit.png",
}


def output_of(language, code, namespace):
    if language == "console":
        command = code.removeprefix("$ ")
        done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, text=True, check=False)
        return done.stdout.replace(f"{Path.cwd()}{os.sep}", "")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, namespace)
    return printed.getvalue()


def refreshed(page):
    namespace, output = {}, ""

    def visit(block):
        nonlocal output
        language, title, code = block.groups()
        if language == "text":
            return "\n".join(["```text", *map(str.rstrip, output.rstrip().splitlines()), "```"])
        if title:
            Path(title).write_text(code, encoding="utf-8")
        else:
            output = output_of(language, code, namespace)
        return block[0]

    return BLOCK.sub(visit, page)


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MPLBACKEND"] = "Agg"
    for name in sys.argv[1:] or PICTURES:
        path = DOCS / "tutorials" / f"{name}.md"
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
            shutil.copy(next(Path().glob(PICTURES[name])), DOCS / "img" / f"tutorial-{name}.png")
