"""Views as pictures to publish: drawn off screen, whole, with a title and a legend."""
