"""Running the jobs of a config, on this machine or on a cluster."""
