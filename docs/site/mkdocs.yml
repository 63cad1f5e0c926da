site_name: resist
docs_dir: ..
site_dir: ../../build/site
use_directory_urls: false
exclude_docs: /site/
hooks: [hooks.py]

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: { permalink: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            extensions: [hooks.py:SharedParameters]
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

# hooks.py adds any other page to the guide, or to the benchmarks if it is in their folder.
nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Recipes:
      - recipes/neural-network.md
      - recipes/raster.md
      - recipes/ranking.md
  - Guide:
      - interface.md
      - prepared.md
      - accuracy.md
      - weights.md
      - quantities.md
      - sparsifiers.md
      - determinants.md
      - drop-ins.md
      - files.md
      - command-line.md
      - cluster.md
      - upgrading.md
  - Reference:
      - reference.md
      - glossary.md
      - sketch-format.md
  - How it works:
      - algorithms.md
      - elimination.md
      - paper.md
  - Benchmarks:
      - benchmarks/resistances.md
  - Contributing:
      - code-map.md
      - testing.md
      - packaging.md
