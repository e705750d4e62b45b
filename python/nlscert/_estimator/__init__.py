"""The estimators of Katsaounis and Kyza."""
