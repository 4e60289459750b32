"""The broker at several times the load that it can serve."""
