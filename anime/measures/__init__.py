"""What can be said of a web: structure, robustness, stability and flows."""
