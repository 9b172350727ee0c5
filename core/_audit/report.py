"""What an audit returns."""

from collections.abc import Mapping

import attrs

from thalweg._contracts.check import Finding, Severity
from thalweg._contracts.types import Json
from thalweg._loop.views import counted, html_table

LABEL_WIDTH = 12
"""Columns for a finding's severity, so that the reports on several logs line up."""
_OUTCOMES = {Severity.ERROR: "failed", Severity.NOT_CHECKED: "not_checked", Severity.WARNING: "warned"}


def outcome(findings: list[Finding]) -> str:
    severities = {finding.severity for finding in findings}
    return next((word for severity, word in _OUTCOMES.items() if severity in severities), "passed")


@attrs.frozen(kw_only=True, repr=False)
class AuditReport:
    """The findings on one log, the gravest first."""

    log: str
    digest: str
    """The last line's hash. Kept apart from the log, it pins down every line. For a CSV file, its SHA-256."""
    findings: tuple[Finding, ...]
    outcomes: Mapping[str, str]
    """For each check: "passed", "warned", "failed" or "not_checked"."""

    @property
    def ok(self) -> bool:
        """Whether no check found an error. One that could not run is in `outcomes`, and found nothing."""
        return "failed" not in self.outcomes.values()

    def _json(self) -> Json:
        findings = [attrs.asdict(each) | {"severity": each.severity.value} for each in self.findings]
        return {
            "log": self.log,
            "ok": self.ok,
            "digest": self.digest,
            "outcomes": self.outcomes,
            "findings": findings,
        }

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        for each in self.findings:
            where = (
                f", line{'s' * (len(each.lines) > 1)} {', '.join(map(str, each.lines))}" if each.lines else ""
            )
            rows.append((each.severity.replace("_", " "), f"{each.check}{where}: {each.message}"))
        passed = [name for name, word in self.outcomes.items() if word == "passed"]
        return [*rows, ("passed", ", ".join(passed) or "no check"), ("digest", self.digest)]

    def _headline(self) -> str:
        failed = [name for name, word in self.outcomes.items() if word == "failed"]
        verdict = "sound" if self.ok else "unfinished" if failed == ["completion"] else "NOT SOUND"
        if self.ok and self.outcomes.get("integrity") == "not_checked":
            verdict = "no errors found"
        words = list(self.outcomes.values())
        tally = [
            f"{counted(words.count(word), 'check')} {verb}"
            for word, verb in (("failed", "failed"), ("warned", "warned"), ("not_checked", "not run"))
            if word in words
        ]
        return f"{self.log}: {verdict}" + (f" ({', '.join(tally)})" if tally else "")

    def _repr_html_(self) -> str:
        return html_table(self._headline(), self._rows())

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *(f"{key:>{LABEL_WIDTH}}  {text}" for key, text in self._rows())])
