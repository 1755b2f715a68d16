site_name: cochlear-onset
strict: true
use_directory_urls: false  # so that the built site also works from a folder
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - docs/hooks.py
exclude_docs: "*.py\n__pycache__/"
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
nav:
  - Start: index.md
  - Models:
      - model.md
      - changing-the-model.md
      - circuits.md
      - python.md
      - arrays.md
      - learning.md
      - brian2.md
      - experiments.md
      - measures.md
      - physiology.md
      - hearing-loss.md
      - two-ears.md
      - scorecard.md
      - shipped-scores.md
  - Recorded cells:
      - fitting.md
      - recordings.md
  - Sound:
      - data.md
      - spikes.md
      - onsets.md
      - directions.md
      - speed.md
      - teaching.md
  - Naming instruments:
      - default-classifier.md
      - methods.md
      - results.md
      - older-classifiers.md
  - Reference:
      - reference.md
      - api.md
      - formats.md
      - architecture.md
