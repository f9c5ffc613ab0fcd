site_name: pandalus-mse
site_description: Management strategy evaluation for northern shrimp
site_dir: build/manual
use_directory_urls: false
strict: true

# The hook takes the menu from the lists in docs/index.md.
hooks: [docs/tools/site.py]
exclude_docs: |
  /tools/
  __pycache__/

theme:
  name: material
  font: false  # no request to another host
  palette:
    primary: blue grey
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]

plugins: [search]
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
