"""A ride as a self-contained page, and as rows for a spreadsheet."""
