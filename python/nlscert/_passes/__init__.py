"""The passes over [0, T] that make a run, and its error figure. All schemes share them."""
