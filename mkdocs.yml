site_name: Hypomine
site_dir: build/manual
copyright: The Hypomine contributors, under the MIT licence.
strict: true
# The pages can then be read from a folder, with no server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  # It would come from a CDN. Pygments does the work at build time.
  highlightjs: false
  navigation_depth: 2
extra_css: [style.css]
hooks: [docs/hooks.py]
watch: [README.md, CONTRIBUTING.md, core]

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true

nav:
  - Overview: index.md
  - Tutorial:
      - tutorial/install.md
      - tutorial/first-tremor.md
      - tutorial/own-mine.md
  - How-to:
      - how-to/window.md
      - how-to/shift.md
      - how-to/recorders.md
      - how-to/review.md
      - how-to/editing.md
      - how-to/models.md
      - how-to/checks.md
      - how-to/plans.md
      - how-to/summary.md
      - how-to/catalogue.md
      - how-to/clusters.md
      - how-to/planning.md
      - how-to/several-machines.md
      - how-to/projects.md
      - how-to/obspy.md
  - Methods:
      - methods/travel-times.md
      - methods/suggestions.md
      - methods/polarisation.md
      - methods/locators.md
      - methods/posterior.md
      - methods/model-error.md
      - methods/errors.md
      - methods/screening.md
      - methods/calibration.md
      - methods/size.md
      - methods/relocation.md
      - methods/correlation.md
      - methods/statistics.md
      - methods/maps.md
      - methods/figures.md
      - methods/findings.md
  - Reference:
      - reference/commands.md
      - reference/library.md
      - reference/api.md
      - reference/files.md
      - reference/models.md
      - reference/records.md
      - reference/exchange.md
      - reference/hypodd.md
      - reference/projections.md
      - reference/glossary.md
      - reference/bibliography.md
  - Development:
      - CONTRIBUTING.md
      - reference/architecture.md
      - how-to/packaging.md
