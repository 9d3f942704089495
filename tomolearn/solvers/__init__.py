"""The iterations, one method to a file, and the one driver that runs them."""
