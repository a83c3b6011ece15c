"""Tools for those who work on llkind. Run each from the repository: `python3 -m tools.NAME`."""
