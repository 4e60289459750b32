"""What a call through the broker costs in CPU time and in memory."""
