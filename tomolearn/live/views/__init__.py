"""The views of each lesson, one module to a lesson."""
