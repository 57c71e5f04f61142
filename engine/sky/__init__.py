"""The real sky: DE440's planets, and asteroids that feel them. docs/real-sky.md has the model."""
