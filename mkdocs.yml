site_name: a4apy
theme:
  name: material
  font: false
strict: true
validation:
  links:
    anchors: warn
  nav:
    omitted_files: warn
exclude_docs: hooks/
hooks: [docs/hooks/api.py]
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            inherited_members: true
            filters: ["!^_"]
nav:
  - index.md
  - from-fla4a.md
  - from-sam.md
  - Inputs: [data.md, files.md, text-formats.md, r-files.md, growth-and-mortality.md]
  - Models: [formulas.md, catch-at-age.md, failed-fits.md, smoothing.md, state-space.md, less-data.md]
  - After the fit: [diagnostics.md, plots-and-reports.md, many-fits.md, saving.md]
  - Advice: [advice.md, reference-points.md, forecasts.md, deliverables.md, mse.md]
  - running.md
  - command-line.md
  - validation.md
  - architecture.md
  - api.md
