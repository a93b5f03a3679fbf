"""Scripts for working on smnb. Run them from the top of the checkout, as in `python -m tools.site`."""
