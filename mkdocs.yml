site_name: simdash
site_description: A dashboard for the results of Monte Carlo simulation studies

theme:
  name: material
  font: false # The default fonts come from another host.
  features: [navigation.tabs, navigation.footer, search.highlight]
extra_css: [site.css]
extra:
  polyfills: [search/instead-of-iframe-worker.js] # docs/site_hooks.py writes it.

plugins: [search, offline]
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home:
      - index.md
      - installing.md
      - glossary.md
  - Tutorial: tutorial.md
  - How-to:
      - how-to/wide-file.md
      - how-to/r-workspace.md
      - how-to/flags-and-scores.md
      - how-to/failed-fits.md
      - how-to/ragged-design.md
      - how-to/too-few-replicates.md
      - how-to/rebuild-the-paper.md
  - Gallery:
      - plots.md
      - examples.md
  - Statistics:
      - criteria.md
      - own-measures.md
      - judging.md
      - error-rates.md
      - coming-from.md
      - references.md
  - Reference and API:
      - dashboard.md
      - notebooks.md
      - input-files.md
      - preparing.md
      - styling.md
      - exporting.md
      - running-studies.md
      - serving.md
      - api.md
      - performance.md
      - architecture.md
