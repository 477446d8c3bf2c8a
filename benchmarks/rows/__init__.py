"""The rows of `make bench`. Each module here lists its own in `BENCHMARKS`."""
