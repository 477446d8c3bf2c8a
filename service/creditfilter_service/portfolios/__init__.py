"""Many names at once: batches, answered as they finish, and jobs, kept in Redis."""
