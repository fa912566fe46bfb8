project:
  type: website
  output-dir: _docs

format:
  html:
    theme: default
    css: styles.css
    toc: true
    max-width: 900px
    fontsize: 16px
    code-overflow: scroll

website:
  title: seqlfdr
  search: true
  page-navigation: true
  navbar:
    background: light
    search: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - text: Overview
        href: index.ipynb
      - section: Tutorials
        contents:
          - tutorials/01_first_study.ipynb
          - tutorials/02_live_study.ipynb
          - tutorials/03_budget.ipynb
          - tutorials/04_real_studies.ipynb
          - tutorials/05_own_files.ipynb
      - section: The paper
        contents:
          - paper.ipynb
          - 01_decision.ipynb
          - 32_lis.ipynb
          - 14_models.ipynb
          - 31_oracle.ipynb
          - 03_scores.ipynb
          - 06_kernel.ipynb
          - 33_driven.ipynb
          - 40_asymptotics.ipynb
          - 34_gap.ipynb
          - 15_examples.ipynb
          - 27_discrete.ipynb
          - 35_fixed.ipynb
          - 42_matching.ipynb
      - section: The default rule
        contents:
          - 19_shifts.ipynb
          - 08_histogram.ipynb
          - 08_mixture.ipynb
          - 18_small_effects.ipynb
          - 12_lfdr.ipynb
          - 20_guard.ipynb
          - 17_dependence.ipynb
          - 10_factors.ipynb
          - 09_diagnostics.ipynb
          - 24_forecast.ipynb
          - 36_resolution.ipynb
          - 16_tuning.ipynb
      - section: Evidence
        contents:
          - trust.ipynb
          - reproduction.ipynb
          - speed.ipynb
      - section: Reference
        contents:
          - reference.ipynb
          - 60_plots.ipynb
          - 61_widgets.ipynb
          - 05_custom.ipynb
          - 41_simulation.ipynb
          - 59_datasets.ipynb
          - section: Inside a study
            contents:
              - 28_sequential.ipynb
              - 29_replay.ipynb
              - 13_inputs.ipynb
              - 04_statistics.ipynb
              - 11_residuals.ipynb
              - 22_evidence.ipynb
              - 23_look.ipynb
              - 25_result.ipynb
              - 26_verdict.ipynb
              - 21_options.ipynb
              - 00_checks.ipynb
              - 02_grid.ipynb
              - 02_ordering.ipynb
              - 07_solver.ipynb
          - section: Inside the files
            contents:
              - 56_reading.ipynb
              - 50_files.ipynb
              - 51_numbers.ipynb
              - 52_tables.ipynb
              - 53_sheets.ipynb
              - 54_formats.ipynb
              - 55_layout.ipynb
              - 57_writing.ipynb
              - 58_storage.ipynb
          - section: Inside the tools
            contents:
              - 30_rules.ipynb
              - 43_planning.ipynb
              - 44_experiments.ipynb
              - 62_reproduce.ipynb
              - 63_cli.ipynb
              - 64_explorer.ipynb
