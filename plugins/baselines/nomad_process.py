"""A script that runs NOMAD: it reads a problem, writes points and reads their values, as lines of JSON."""

import importlib
import json
import math
import os
import sys
from typing import Any


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Whatever NOMAD prints must stay out of the replies.

    def value(point: Any) -> int:
        try:
            print(json.dumps([point.get_coord(i) for i in range(point.size())]), file=replies)
            seen = float(sys.stdin.readline())
        except (OSError, ValueError):
            os._exit(0)  # The run is gone.
        point.setBBO(repr(seen).encode())
        return int(math.isfinite(seen))

    x0, parameters = json.loads(sys.stdin.readline())
    found = importlib.import_module("PyNomad").optimize(value, x0, [], [], parameters)
    print(json.dumps({key: found[key] for key in ("run_flag", "stop_reason")}), file=replies)


if __name__ == "__main__":
    main()
