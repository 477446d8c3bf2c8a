"""Items priced in the background, by job workers that share nothing but Redis.

A job is stored in chunks as it arrives (`upload`). A job worker (`worker`) leases some of its
items, prices them in a child process, and commits their results (`chunks`). Celery only tells a
free worker which job is next (`broker`).

Start with `repository.py`, which gives the stored format.
"""
