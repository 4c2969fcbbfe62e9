"""Many series at once, on threads, processes or a cluster."""
