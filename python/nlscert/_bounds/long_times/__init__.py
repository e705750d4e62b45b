"""The bound for long times in 1D. docs/theory/long-times.md has the theorem, and the symbols."""
