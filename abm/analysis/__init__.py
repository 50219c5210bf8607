"""Questions asked of scenarios and results. These modules compute, and never draw."""
