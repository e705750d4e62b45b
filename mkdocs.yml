# `make docs` builds this, after it has run the examples for the gallery.
site_name: nlscert
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages also open as files
hooks: [python/manual/hooks.py]
extra_css: [site.css]

theme:
  name: material
  font: false  # the theme would fetch its fonts from the network
  features: [navigation.tabs, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search: { separator: '[\s\-,:!=\[\]()"/]+|\.(?!\d)' }
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

not_in_nav: /gallery/
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-steps.md
      - tutorials/fibres.md
      - tutorials/condensates.md
  - How to:
      - how-to/installing.md
      - how-to/other-codes.md
      - how-to/own-data.md
      - how-to/output.md
      - how-to/spectra.md
      - how-to/fibre-data.md
      - how-to/links.md
      - how-to/states.md
      - how-to/cold-atoms.md
      - how-to/noise.md
      - how-to/long-runs.md
      - how-to/studies.md
      - how-to/command-line.md
  - Gallery: gallery.md
  - Reference:
      - reference/input.md
      - reference/equation.md
      - reference/solving.md
      - reference/results.md
      - reference/tables.md
      - reference/sample-files.md
      - reference/problem-files.md
      - reference/files.md
      - Python:
          - reference/api/problems.md
          - reference/api/links.md
          - reference/api/solving.md
          - reference/api/solutions.md
          - reference/api/states.md
          - reference/api/many-runs.md
      - reference/benchmarks.md
      - reference/architecture.md
  - Theory:
      - theory/guarantee.md
      - theory/paper.md
      - theory/method.md
      - theory/spectral.md
      - theory/long-times.md
      - theory/enclosures.md
      - theory/quadrature.md
      - theory/models.md
