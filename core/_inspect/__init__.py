"""Looking at logs: the summary of one, its plots and page, and the difference of two."""
