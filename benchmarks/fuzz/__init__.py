"""Coverage-guided fuzzing. Each target has `seeds()`, and a `check(data)` that raises if a promise is broken."""
