"""The page of one run."""

from collections.abc import Mapping, Sequence

from thalweg._contracts.check import Finding, Severity
from thalweg._inspect.plots import plots
from thalweg._inspect.summary import Summary
from thalweg._pages.figures import embed
from thalweg._pages.page import render


def run_page(
    name: str, run: Summary, findings: Sequence[Finding], outcomes: Mapping[str, str], digest: str | None
) -> str:
    return render(
        __package__,
        "run.jinja",
        name=name,
        run=run,
        sound=all(each.severity is not Severity.ERROR for each in findings),
        findings=sorted(findings, key=lambda each: list(Severity).index(each.severity)),
        outcomes=outcomes,
        digest=digest,
        plots=[(each.title, each.caption, embed(each.figure)) for each in plots(run)],
    )
