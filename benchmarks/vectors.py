"""Check that the hot loops use vector instructions, by the widest product in their code."""

import os
import re
import tempfile

from timing import row


def widest(code):
    return max(map(int, re.findall(r"fmul [a-z ]*<(\d+) x double>", code)), default=1)


def main():
    from verhulst.engine.levenberg_marquardt import descend
    from verhulst.models.catalogue import find_model

    kernels = {name: find_model(name).kernel for name in ("logistic", "gompertz", "richards")}
    for name, kernel in (kernels | {"normal equations": descend}).items():
        kernel.compile()
        row(
            f"vector width, {name}",
            f"{widest(kernel.compiled.inspect_llvm())} floats",
            "",
            "",
            "over 1",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty  # code from the cache cannot be inspected
        main()
