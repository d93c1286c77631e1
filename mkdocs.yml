site_name: gdpnet
site_description: Design gas, hydrogen, heat and work networks as Pyomo.GDP models
strict: true
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

extra_css: [site.css]
hooks: [docs/site_hooks.py]

plugins:
  - search
  - offline
  - mkdocs-jupyter: { include: ["*.ipynb"], include_requirejs: false, cache: false }
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_"]
            extensions: [docs/site_docstrings.py]

nav:
  - Start here: index.md
  - Tutorials:
      - For the researcher: tutorial-researcher.md
      - For the engineer: tutorial-engineer.md
  - Design a network:
      - Start from a stream table: stream-tables.md
      - Write a case file: case-files.md
      - Cost a design that exists: existing-plant.md
      - Retrofit a heat network: retrofit.md
      - Describe a fluid: fluids.md
      - Size on real fluids: real-fluids.md
  - Solve a model:
      - Choose a method: methods.md
      - How the methods work: algorithms.md
      - Solvers, limits and logs: solvers.md
      - Statuses and proofs: proofs.md
      - Your own model: own-model.md
  - Study a formulation:
      - Measure and explain: lab.md
      - Run a benchmark: library.md
      - Call it from Pyomo: pyomo.md
      - Build a block model: blocks.md
      - Reuse a disjunction: disjunctions.md
      - Notebooks:
          - notebooks/1-valve-or-turbine.ipynb
          - notebooks/2-loa-and-lbb.ipynb
          - notebooks/3-block-boundaries.ipynb
          - notebooks/4-companders.ipynb
          - notebooks/5-hydrogen-front.ipynb
          - notebooks/6-complementarity.ipynb
          - notebooks/7-your-own-model.ipynb
          - notebooks/8-a-new-reformulation.ipynb
          - notebooks/9-table-to-report.ipynb
          - notebooks/10-formulations-of-the-grid.ipynb
          - notebooks/11-water-reuse.ipynb
  - The five papers:
      - Overview: papers.md
      - Hydrogen networks: hydrogen.md
      - Fuel gas networks: fuel-gas.md
      - Heat exchanger networks: heat-network.md
      - Work and heat networks: work-heat.md
      - Fuel gas schedules: fuel-schedule.md
  - Reference:
      - Command line: command-line.md
      - Python in brief: python.md
      - The package gdpnet: reference/gdpnet.md
      - The package transforms: reference/transforms.md
      - The package disjunctions: reference/disjunctions.md
      - Speed: speed.md
      - Architecture: architecture.md
  - Glossary: glossary.md
