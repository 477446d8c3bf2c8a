"""Many requests at once.

A body is cut into items, each an id with a request for a curve, an assessment or a valuation.
Each item gets one result, in the order sent, and a bad one spoils no other. A batch prices its
items on this replica's workers while the caller waits. A job keeps them in Redis, for any job
worker to price.

Start with `items/pricing.py`, which both use; then `batches.py` or `jobs/`.
"""
