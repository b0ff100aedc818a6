# Zensical's configuration, which docs/build_site.py uses.
site_name: ucbopt
site_description: From data to a decision, with a bound on its true expected cost at any sample size
use_directory_urls: false
extra_css: [site.css]

theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins: [search]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Getting started:
      - install.md
      - troubleshooting.md
      - checking.md
  - Tutorials:
      - tutorials/paper.md
      - tutorials/own-method.md
      - tutorials/planning.md
      - tutorials/two-stage.md
      - tutorials/integer-recourse.md
      - tutorials/policy.md
  - How-to guides:
      - choosing.md
      - models.md
      - any-cost.md
      - pyomo.md
      - cvxpy.md
      - comparing.md
      - open-ranges.md
      - service.md
      - rules.md
      - order-sheets.md
      - stock.md
      - record.md
      - workflow.md
      - study-results.md
      - cluster.md
      - CONTRIBUTING.md
  - Explanation:
      - guarantees.md
      - method.md
      - large-models.md
      - histories.md
      - forecast.md
  - Reference:
      - usage.md
      - api.md
      - problem-file.md
      - price-list.md
      - data-file.md
      - row-order.md
      - config/README.md
      - limits.md
      - benchmarks.md
      - glossary.md
      - citing.md
      - CHANGELOG.md
