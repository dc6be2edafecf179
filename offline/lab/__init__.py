"""Studies that compare pipelines on recordings: what `cuelock evaluate` runs."""
