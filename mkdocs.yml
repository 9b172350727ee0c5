site_name: Thalweg
site_description: Minimize functions that cannot be measured exactly.
site_dir: build/site
use_directory_urls: false  # So that the pages also open from the disk, without a server.
strict: true
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/mkdocs_hooks.py]

theme:
  name: material
  font: false  # Web fonts would need the network.
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.betterem: {smart_enable: all}  # So that the stars of two f* are not read as emphasis.
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # GitHub's rule for anchors, so that one link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/source]  # docs/mkdocs_hooks.py fills it.
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/minimize.md
      - tutorials/method.md
      - tutorials/audit.md
  - How-to guides:
      - solving.md
      - parallel.md
      - programs.md
      - ask-tell.md
      - scipy.md
      - oracles.md
      - series.md
      - plugins.md
      - stress.md
      - studies.md
      - baselines.md
      - show.md
      - record.md
      - ode-example.md
  - Reference:
      - api.md
      - command.md
      - hooks.md
      - reference.md
      - study-format.md
      - log.md
      - problems.md
      - The audit's checks:
          - checks/postconditions.md
          - checks/diagnosis.md
          - checks/gradient.md
  - Explanation:
      - The default method:
          - methods/auto.md
          - methods/auto-exact.md
          - methods/auto-gradients.md
          - methods/auto-comparisons.md
          - methods/auto-scalar.md
      - Other methods:
          - methods/general.md
          - methods/manh-tri.md
          - methods/kim.md
          - methods/horla.md
          - methods/vrahatis.md
          - methods/l1.md
      - Evidence and design:
          - audit.md
          - papers.md
          - benchmarks.md
          - architecture.md
