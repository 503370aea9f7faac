"""What `check` looks for. Each check is a generator of findings, and each finding has a key, a cause and a remedy."""
