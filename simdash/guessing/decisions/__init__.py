"""A file for each decision of a reading: its answers, the evidence, and whether that is enough."""
