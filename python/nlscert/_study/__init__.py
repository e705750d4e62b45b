"""Many runs: convergence studies, parameter sweeps and the paper's tables."""
