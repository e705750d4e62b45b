"""The relaxation scheme, with the estimators of Katsaounis and Kyza."""
