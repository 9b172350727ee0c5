"""NOMAD. It swallows exceptions, takes over Ctrl-C and keeps global state, so it gets a process of its own."""

import contextlib
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import Baseline, FreeVariables, load, options_field, rehearse

_SEEDS = 10_000
"""NOMAD seeds its generator by drawing that many numbers, so a large seed is slow."""
_MESH_CONVERGED = 1
_MOST_QUOTED = 300


@attrs.define
class Nomad(Baseline):
    """NOMAD 4: mesh adaptive direct search. Needs the nomad extra.

    options are its parameters, as in {'DIRECTION_TYPE': 'ORTHO 2N', 'MIN_MESH_SIZE': '* 1e-6'}.
    """

    name = "nomad"
    needs = ("value",)
    options: dict[str, Any] = options_field()

    def start(self, run: tw.Run) -> None:
        load("PyNomad", "nomad")
        free = FreeVariables(run)
        if self.options:
            rehearse(self, lambda begin: self._solve(free, 0, begin))

    def solve(self, run: tw.Run) -> None:
        adapter, free = SolverAdapter(run, lowest=True), FreeVariables(run)
        seen = [0.0]

        def value(x: tw.Array) -> float:
            seen[0] = adapter.value(free.whole(x))
            return seen[0]

        found = self._solve(free, int(run.rng().integers(_SEEDS)), value)
        reason = " ".join(found["stop_reason"].split())
        if not math.isfinite(seen[0]):
            run.end(tw.Status.NON_FINITE, f"NOMAD ended among values that are not finite: {reason}.")
        converged = found["run_flag"] == _MESH_CONVERGED
        status = tw.Status.MAX_ITERATIONS if "Max" in reason else tw.Status.STALLED
        run.end(tw.Status.CONVERGED if converged else status, f"NOMAD: {reason}.")

    def _solve(self, free: FreeVariables, seed: int, value: Callable[..., float]) -> Any:
        own: dict[str, Any] = {"BB_OUTPUT_TYPE": "OBJ", "DISPLAY_DEGREE": 0, "SEED": seed}
        for key, ends in (("LOWER_BOUND", free.lower), ("UPPER_BOUND", free.upper)):
            if np.isfinite(ends).any():
                own[key] = f"( {' '.join(repr(e) if math.isfinite(e) else '-' for e in ends.tolist())} )"
        own |= {key.upper(): setting for key, setting in self.options.items()}
        problem = [free.x0.tolist(), [f"{key} {setting}" for key, setting in own.items()]]
        command = [sys.executable, "-P", str(Path(__file__).with_name("nomad_process.py"))]
        pipe = subprocess.PIPE
        with (
            tempfile.TemporaryFile() as said,
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=said, text=True, start_new_session=True
            ) as process,
        ):
            assert process.stdin is not None
            assert process.stdout is not None
            try:
                print(json.dumps(problem), file=process.stdin, flush=True)
                for k, line in enumerate(process.stdout):
                    if not k and "Unknown parameter" in _text(said):
                        break  # NOMAD itself would go on without it.
                    reply = json.loads(line)
                    if isinstance(reply, list):
                        print(value(np.array(reply)), file=process.stdin, flush=True)
                    elif reply["run_flag"] >= 0:
                        return reply
            finally:
                process.kill()
            raise tw.PluginError(f"NOMAD failed: {_text(said)[:_MOST_QUOTED]}")
        raise tw.PluginError("NOMAD's process died.")


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return " ".join(file.read().decode(errors="replace").split())
