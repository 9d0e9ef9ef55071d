"""Scripts that each answer one question, on the public API alone."""
