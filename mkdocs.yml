site_name: bootkit
nav:
  - index.md
  - coming-from-r.md
  - choosing-an-interval.md
  - methods.md
  - awkward-input.md
  - performance.md
  - architecture.md
  - api.md
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
