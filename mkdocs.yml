site_name: bootkit
nav:
  - Home: index.md
  - Guide:
      - coming-from-r.md
      - choosing-an-interval.md
      - statistics-and-tests.md
      - classes-and-forecasts.md
      - effects.md
      - tuning.md
      - model-error.md
      - your-own-model.md
      - awkward-input.md
  - Vignettes:
      - vignettes/sacramento.md
      - vignettes/coverage.md
      - vignettes/ridership.md
      - vignettes/penguins.md
      - vignettes/car_prices.md
      - vignettes/tuition.md
      - vignettes/compare_models.md
      - vignettes/coefficients.md
      - vignettes/experiment.md
  - Reference:
      - api.md
      - methods.md
      - performance.md
      - architecture.md
hooks:
  - docs/render_vignettes.py
exclude_docs: |
  *.py
  __pycache__/
extra_css:
  - style.css
markdown_extensions:
  - attr_list
# So that the built site opens from its files, with no server.
use_directory_urls: false
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            # Some functions, and the text that docstrings share, are made when the package is imported.
            force_inspection: true
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
