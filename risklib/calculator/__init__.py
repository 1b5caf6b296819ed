"""A facility's admissible risk, by the eight stages of Order 331."""
