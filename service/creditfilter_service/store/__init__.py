"""Redis: the connections to it, the tables cached in it, and the embedded server.

Grids and survival tables are a cache, so no fault of Redis fails a request: `table_cache` builds
what it cannot fetch. `connection` makes clients that give up quickly and follow a failover, and
`health` says in plain words what is wrong. With no Redis of the user's own, `embedded` runs one.

Start with `table_cache.py`. Jobs, which are data and not a cache, are in `bulk.jobs`.
"""
