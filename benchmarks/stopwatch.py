"""Times calls of whichever `creditfilter` is on the PYTHONPATH, by its public names alone.

Each line in is `[function, request class, requests, whether tables are kept]`, and each line out
is the mean time of a call. For `rank_book`, a request has the paths of a book's two files.
"""

import json
import sys
import time

import creditfilter


def _read_and_rank(files: dict[str, str], store: object) -> None:
    creditfilter.rank_book(creditfilter.read_book(files["prices"], files["firms"]))


if __name__ == "__main__":
    print(json.dumps(creditfilter.__file__), flush=True)
    kept = creditfilter.DictStore()
    for line in sys.stdin:
        function, schema, bodies, keeps_tables = json.loads(line)
        compute, requests = _read_and_rank, bodies
        if function != "rank_book":
            compute = getattr(creditfilter, function)
            requests = [getattr(creditfilter, schema)(**body) for body in bodies]
        started = time.perf_counter()
        for request in requests:
            compute(request, store=kept if keeps_tables else None)
        print((time.perf_counter() - started) / len(requests), flush=True)
