"""The code in the README and the docs runs, and their links lead somewhere."""

import re
import subprocess
from pathlib import Path

import pytest

from .helpers import warns_if

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_code_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    ):
        assert language in ("python", "sh", "math", "text", "py")  # py runs in tests/spark
        if language == "python":
            with warns_if("# warns" in code, "could not be fitted"):
                exec(compile(code, str(page), "exec"), names)
        elif language == "sh":
            # CI runs the quick targets for real; here make only has to know them all.
            for line in code.splitlines():
                command = line.split("#")[0].split()
                assert command[0] == "make"
                subprocess.run(
                    [*command, "--dry-run"], cwd=ROOT, check=True, capture_output=True
                )


@every_page
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
