"""A folder for each thing that a user can run, declared in `registry`. See docs/architecture.md."""
