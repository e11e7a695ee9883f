"""The editor of the study's style."""
