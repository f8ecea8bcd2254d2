"""The manual's pages, and the blocks of code in them."""

import re
import shlex

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("plugins/*/*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


def commands(page):
    """Each command's words. In a `console` block, only the lines with a prompt are commands."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    for block in blocks(page, "console"):
        lines += re.findall(r"^\$ (.*)", block.replace("\\\n", ""), re.MULTILINE)
    parts = (part for line in lines for part in line.split(" && "))
    return [words for part in parts if (words := shlex.split(part, comments=True))]
