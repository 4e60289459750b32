"""What the benchmarks of the running broker have in common."""
