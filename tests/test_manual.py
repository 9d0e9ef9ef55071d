"""The manual's commands and code run as printed, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Blocks marked bash or py install something, need other machines or are fragments; text is what came out.
BLOCK = re.compile(r"^```(sh|python|text)\n(.*?)^```$", re.M | re.S)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def gist(output):
    """Each line's first word and first decimal number, to the digits that no library's version changes."""
    lines = (re.match(r"\s*([a-z_]+)(?:.*?(\d+\.\d+))?", line) for line in output.splitlines())
    return [(line[1], line[2] and pytest.approx(float(line[2]), rel=1e-3)) for line in lines if line]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, request):
    (tmp_path / "meshes").symlink_to(ROOT / "meshes")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "PYTHONUTF8": "1"}, "encoding": "utf-8"}
    printed = ""
    for language, text in blocks(page):
        if ".geo" in text:
            request.getfixturevalue("gmsh")
        if language == "text":
            assert gist(text) == gist(printed)
        else:
            command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(command, capture_output=True, **settings)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
            printed = done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|\$.*?\$", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r'(?:\]\(|src=")(?!http)([^)"#]+)', prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
