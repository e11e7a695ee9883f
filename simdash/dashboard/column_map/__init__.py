"""The one place where the user sees and sets what each column of the file holds."""
