"""All that a worker can be asked to do: one function each, for routes, batches and jobs alike."""
