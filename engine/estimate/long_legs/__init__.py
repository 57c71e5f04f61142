"""Legs of any length between any ellipses, with free dates. See "Long legs" in docs/any-target.md."""
