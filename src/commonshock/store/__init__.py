"""The warehouse, the lock and the published versions."""
