"""What nbdev-docs does for this site in particular. Only an editable install has this package."""
