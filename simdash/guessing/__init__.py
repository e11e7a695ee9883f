"""A table, and what was stated about it, to a reading and its open questions. Start at `deciding.py`."""
