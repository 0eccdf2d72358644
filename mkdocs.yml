site_name: mots
site_description: Multi-object tracking and segmentation
use_directory_urls: false  # so that site/index.html opens without a server

theme:
  name: material
  font: false  # the pages load nothing from other hosts
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}

extra_css: [site.css]
hooks: [scripts/model_card_pages.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - getting-started.md
  - Use it:
      - guides/track-your-video.md
      - guides/track-your-own-objects.md
      - guides/count-and-measure.md
      - guides/review-a-run.md
      - guides/choose-an-embedder.md
      - guides/your-own-loop.md
      - guides/score-your-labels.md
      - guides/fine-tune.md
      - guides/deploy.md
  - Extend it:
      - guides/add-a-feature.md
      - guides/add-a-decision-network.md
      - guides/add-a-data-set.md
      - guides/add-a-format.md
      - guides/add-a-detector.md
      - guides/add-a-tracker.md
      - guides/add-a-network.md
      - guides/add-a-reviser.md
      - guides/add-a-loss.md
      - guides/add-a-stage.md
      - guides/reproduce-a-paper.md
      - guides/cluster.md
  - Reference:
      - reference/runs.md
      - reference/commands.md
      - reference/config-groups.md
      - reference/settings.md
      - reference/api.md
      - reference/tracking.md
      - reference/datasets.md
      - reference/video.md
      - reference/formats.md
      - Detectors and segmenters: reference/detection.md
      - reference/evaluation.md
      - reference/training.md
      - reference/tuning.md
      - reference/paper-tables.md
      - reference/architecture.md
  - Methods and results:
      - methods/benchmarks.md
      - reference/benchmark-data.md
      - learned: methods/learned.md
      - combined: methods/combined.md
      - Hindsight: methods/hindsight.md
      - Relinking and doubts: methods/relinking.md
      - The light detector: methods/light.md
      - SORTS: methods/sorts.md
      - MAT: methods/mat.md
      - GMPHD: methods/gmphd.md
      - SAMOT: methods/samot.md
      - Model cards:
          - model-cards/association.md
          - model-cards/association-boxes.md
          - model-cards/reid.md
          - model-cards/relink.md
          - model-cards/samot.md
          - model-cards/segmenter.md
          - model-cards/siamese.md
  - upgrading.md
