# For `nbdev-docs`, which renders a copy of this folder in _proc/ and writes nbdev.yml itself.
# The settings and the table of contents are in ../_quarto.yml.
project:
  type: website

metadata-files: [nbdev.yml, ../_quarto.yml]
