"""The smoother: a whole tour of fly-bys by least squares. See docs/fly-bys.md."""
