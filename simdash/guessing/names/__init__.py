"""What the names of several columns suggest together. `column_names` has what one name suggests."""
