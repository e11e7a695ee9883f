"""Facts about the values in a table. Their thresholds are named, and they decide nothing."""
