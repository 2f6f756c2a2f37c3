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
hooks: [docs/hooks/api.py, docs/hooks/examples.py]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/hooks/fences.py]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            inherited_members: true
            filters: ["!^_"]
nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/prepare-data.md
      - guides/choose-a-model.md
      - guides/judge-a-fit.md
      - guides/give-advice.md
      - guides/hand-in.md
  - from-fla4a.md
  - from-sam.md
  - Reference:
      - Inputs: [data.md, files.md, text-formats.md, r-files.md, growth-and-mortality.md]
      - Models: [formulas.md, catch-at-age.md, sexes-fleets-seasons.md, failed-fits.md, smoothing.md, assess.md, state-space.md, less-data.md]
      - After the fit: [diagnostics.md, plots-and-reports.md, many-fits.md, saving.md]
      - Advice: [advice.md, reference-points.md, forecasts.md, deliverables.md, mse.md]
      - running.md
      - command-line.md
  - validation.md
  - architecture.md
  - api.md
