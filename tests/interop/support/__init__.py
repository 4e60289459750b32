"""What the tests that drive the built program from outside have in common."""
