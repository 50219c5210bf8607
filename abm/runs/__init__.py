"""Many runs: on this process, on every core or on a cluster, saved as they finish."""
