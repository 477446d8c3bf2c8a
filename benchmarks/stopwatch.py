"""Times calls of whichever `creditfilter` is on the PYTHONPATH, by its public names alone.

Each line in is `[function, request class, requests, whether tables are kept]`, and each line out
is the mean time of a call.
"""

import json
import sys
import time

import creditfilter

if __name__ == "__main__":
    print(json.dumps(creditfilter.__file__), flush=True)
    kept = creditfilter.DictStore()
    for line in sys.stdin:
        function, schema, bodies, keeps_tables = json.loads(line)
        compute = getattr(creditfilter, function)
        requests = [getattr(creditfilter, schema)(**body) for body in bodies]
        started = time.perf_counter()
        for request in requests:
            compute(request, store=kept if keeps_tables else None)
        print((time.perf_counter() - started) / len(requests), flush=True)
