"""The default method against its peers. Needs the `bench` extra.

    python benchmarks/contest.py [STUDY ...] [--out build/contest] [--workers N] [--without LABEL]

Each study in benchmarks/contest/ gets its report, and the tables of docs/benchmarks.md are printed. The peers take
most of an hour of one core. Their runs are kept, so that after a change to `auto` only its own are done again.
"""

import argparse
import math
import statistics
import tomllib
from collections import defaultdict
from pathlib import Path

import thalweg as tw

FILES = {
    name: Path(__file__).with_name("contest") / f"{name}.toml"
    for name in ("values", "gradients", "comparisons", "large")
}
MARGINS = {
    "exact values": 0,
    "additive noise 1e-4": 0.10,
    "5% relative noise": 0.10,
    "three digits": 0.05,
    "10% NaN": 0.08,
    "exact gradients": 0,
    "noisy values and gradients": 0.10,
    "comparisons only": 0,
}
"""By how much `auto` should beat the best peer on the small problems."""


def share(rows):
    return statistics.fmean(row.solved for row in rows)


def calls_ratio(ours, theirs):
    """The geometric mean, over runs that both solve, of the calls needed to reach the last accuracy."""
    pairs = [(a.evals_to_accuracy, b.evals_to_accuracy) for a, b in zip(ours, theirs, strict=True)]
    ratios = [a / b for a, b in pairs if max(a, b) < math.inf]
    return f"{statistics.geometric_mean(ratios):.2f}" if len(ratios) > 4 else ""


def print_table(name, runs):
    cells = defaultdict(lambda: defaultdict(list))
    for row in runs:
        cells[row.inject][row.method].append(row)
    methods = list(next(iter(cells.values())))
    print(
        f"\n{name}\n\n| Oracle | {' | '.join(methods)} | Lead | Target | Calls |\n|{'---|' * (len(methods) + 4)}"
    )
    for inject, by_method in cells.items():
        shares = {method: share(rows) for method, rows in by_method.items()}
        columns = [
            f"{each:.2f}".join(["**"] * 2 if each == max(shares.values()) else ["", ""])
            for each in shares.values()
        ]
        if "auto" in shares and len(shares) > 1:
            best = max(methods[1:], key=shares.get)
            lead, margin = shares["auto"] - shares[best], None if name == "large" else MARGINS.get(inject)
            target = (
                "" if margin is None else f"{margin:+.2f}, {'met' if lead >= margin - 1e-9 else 'missed'}"
            )
            columns += [f"{lead:+.2f}", target, calls_ratio(by_method["auto"], by_method[best])]
        print(f"| {inject} | {' | '.join(columns)} |")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="*", default=list(FILES))
    parser.add_argument("--out", type=Path, default=Path("build/contest"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--without", action="append", default=[], help="Leave this method out.")
    options = parser.parse_args()
    for name in options.studies:
        study = tomllib.loads(FILES[name].read_text(encoding="utf-8"))
        study["methods"] = [
            m for m in study["methods"] if (m if m == "auto" else m["label"]) not in options.without
        ]
        print_table(name, tw.run_study(study, options.out / name, workers=options.workers).runs)


if __name__ == "__main__":
    main()
