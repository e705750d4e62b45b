"""Gauss collocation on splines, with the energy bound."""
