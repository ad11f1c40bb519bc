site_name: skfem-dewetting
site_dir: out/site
use_directory_urls: false  # so that the site opens from the disk
docs_dir: out/pages  # written by docs/stage.py

theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Overview: index.md
  - First steps:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
  - How to:
      - Films in 2D: input.md
      - Films in 3D: surface_input.md
      - Measured maps: maps.md
      - Walls and round films: walls.md
      - Anisotropy in 2D: anisotropy.md
      - Crystals in 3D: crystals.md
      - Curved substrates: substrates.md
      - Experiments: experiments.md
      - Quantities and pictures: quantities.md
      - Run folders: runs.md
      - Case files: cases.md
      - Sweeps: sweeps.md
      - Extending: extending.md
  - The method:
      - The method: method.md
      - The adaptive scheme: adaptive.md
      - Schemes with a proof: preserving.md
      - Break-up: breakup.md
      - The method in 3D: surfaces.md
      - Wide islands: multirate.md
      - Solves and cores: cores.md
      - A step through the source: source.md
  - Reference:
      - API reference: api.md
      - Docstrings: docstrings.md
      - Verification in 2D: verification.md
      - Verification in 3D: verification_3d.md
      - Performance: performance.md
      - Tuning constants: tuning.md
