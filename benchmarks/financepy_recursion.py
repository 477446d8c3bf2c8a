"""The baseline for a book's losses: FinancePy's recursion under one factor, on 50 nodes.

It runs in its own environment. It reads one book a line, as losses, probabilities and
correlations, and answers each with the seconds that it took and the value at risk at 99.9%.
"""

import contextlib
import json
import sys
import time

import numpy as np

with contextlib.redirect_stdout(sys.stderr):
    from financepy.models.gauss_copula_onefactor import loss_dbn_recursion_gcd

NODES = 50

if __name__ == "__main__":
    for line in sys.stdin:
        losses, probabilities, correlations = map(np.array, json.loads(line))
        start = time.perf_counter()
        found = loss_dbn_recursion_gcd(losses.size, probabilities, losses, correlations**0.5, NODES)
        value_at_risk = int(found.cumsum().searchsorted(0.999))
        print(json.dumps([time.perf_counter() - start, value_at_risk]), flush=True)
