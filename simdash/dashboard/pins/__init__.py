"""The pinned plots and tables in the page."""
