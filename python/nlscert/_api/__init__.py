"""The functions that users call, and the Solution that they get."""
