"""Pictures. Only `pictures`, `animation` and `convergence` are called from outside."""
