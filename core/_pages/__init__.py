"""A kit for self-contained HTML pages and their figures. Its modules import Jinja2 and Matplotlib: load them late."""
