site_name: obspy-tfpol
site_description: Time-frequency polarization analysis and filtering for ObsPy
site_dir: build/manual
use_directory_urls: false
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [attr_list, md_in_html, pymdownx.superfences, tables]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/shared_options.py]
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
nav:
  - Start: index.md
  - gallery/index.md
  - Using it:
      - glossary.md
      - conventions.md
      - interface.md
      - command-line.md
      - recordings.md
      - faults.md
      - formats.md
      - tables.md
      - obspy.md
  - Methods:
      - Transforms and polarization: methods.md
      - separation.md
      - noise.md
      - rotation.md
      - wave-model.md
      - exploration.md
      - pulses.md
      - networks.md
  - Reference:
      - api.md
      - validation.md
      - performance.md
      - references.md
      - sample-data.md
      - contributing.md
      - Licence: licence.md
not_in_nav: gallery/*.md
