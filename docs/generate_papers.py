"""Writes the tables of papers.md from the papers' studies. Run it after changing one of them.

python docs/generate_papers.py [PAPER ...]
"""

import json
import re
import sys
import tempfile
from pathlib import Path

import thalweg as tw

PAGE = Path(__file__).with_name("papers.md")
TABLES = re.compile(r"(?<=<!-- generated: )([\w-]+) -->\n(.*?)(?=<!-- end -->)", re.DOTALL)
HEADERS = {
    "claim": ("The paper claims", "Where", "Verdict"),
    "question": ("Our further question", None, "Answer"),
    "incomplete": ("Not fully described", "Where", "Reproduced?"),
}


def reproduced(paper, out):
    """The verdicts on one paper. These are the studies that `thalweg reproduce` runs, less their reports."""
    claims = []
    for file in tw.build(tw.Paper, paper).studies:
        result = tw.run_study(file, Path(out, file.stem), workers=1, logs=False, report=False)
        claims += json.loads((result.out / "claims.json").read_bytes())["claims"]
    return claims


def measured(claim):
    if figures := claim["figures"]:
        return f"{sum(each['verdict'] == 'supported' for each in figures)} of {len(figures)} figures match"
    if duels := claim["comparisons"]:
        wins, ties, losses = (sum(each[key] for each in duels) for key in ("wins", "ties", "losses"))
        return f"wins {wins}, ties {ties}, losses {losses}"
    counted = re.match(r"\d+ of \d+ \w+", claim["evidence"])
    return counted[0] if counted else "no run to judge"


def render(claims):
    tables = []
    for basis, (subject, where, outcome) in HEADERS.items():
        rows = [[subject, where, outcome, "Measured"], ["---", where and "---", "---", "---"]]
        for claim in (each for each in claims if each["basis"] == basis):
            omitted = re.search(r" The source does not give .*", claim["evidence"])
            says = claim["says"] + (omitted[0].replace("The source", "The paper") if omitted else "")
            rows.append([says, where and claim["section"], claim["finding"], measured(claim)])
        lines = [" | ".join(cell.replace("|", r"\|") for cell in row if cell is not None) for row in rows]
        tables += ["".join(f"| {line} |\n" for line in lines)] if len(rows) > 2 else []
    return "".join(f"\n{table}" for table in tables) + "\n"


def refreshed(found):
    if sys.argv[1:] and found[1] not in sys.argv[1:]:
        return found[0]
    with tempfile.TemporaryDirectory() as out:
        return f"{found[1]} -->\n{render(reproduced(found[1], out))}"


if __name__ == "__main__":
    PAGE.write_text(TABLES.sub(refreshed, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
