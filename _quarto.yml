project:
  type: website
  output-dir: _docs

format:
  html:
    theme: default
    css: styles.css
    toc: true
    html-math-method: katex
    html-table-processing: none
    grid:
      body-width: 860px
      margin-width: 200px
    fontsize: 16px
    code-overflow: scroll

website:
  title: seqlfdr
  search: true
  page-navigation: true
  navbar:
    background: light
    search: true
    left:
      - text: Guide
        href: index.ipynb
      - text: Inside the package
        href: simulation/01_models.ipynb
  sidebar:
  - id: guide
    style: docked
    collapse-level: 1
    contents:
      - text: Overview
        href: index.ipynb
      - section: Tutorials
        contents:
          - tutorials/01_first_study.ipynb
          - tutorials/02_live_study.ipynb
          - tutorials/03_budget.ipynb
          - tutorials/04_real_studies.ipynb
          - tutorials/05_counts.ipynb
          - tutorials/06_designs.ipynb
          - tutorials/07_own_files.ipynb
          - tutorials/09_proteomics.ipynb
          - tutorials/10_single_cells.ipynb
          - tutorials/11_checks.ipynb
          - tutorials/08_screen.ipynb
      - section: The four chapters
        contents:
          - 01_oracle_rule.ipynb
          - 02_lfdr_estimators.ipynb
          - 03_gap_rule.ipynb
          - 04_data_driven_rule.ipynb
      - section: The default rule
        contents:
          - rule/00_rule.ipynb
          - rule/01_mixtures.ipynb
          - rule/02_two_fits.ipynb
          - rule/03_effect_sizes.ipynb
          - rule/04_thresholds.ipynb
          - rule/05_diagnostics.ipynb
          - rule/07_constants.ipynb
          - statistics/05_dependence.ipynb
          - statistics/06_factors.ipynb
          - study/07_retiring.ipynb
      - section: Designs and counts
        contents:
          - statistics/02_linear_model.ipynb
          - statistics/03_contrasts.ipynb
          - statistics/04_moderation.ipynb
          - statistics/07_normalising.ipynb
          - statistics/09_detection.ipynb
          - statistics/08_scales.ipynb
          - statistics/16_results_tables.ipynb
      - section: Evidence
        contents:
          - evidence/trust.ipynb
          - evidence/real_studies.ipynb
          - evidence/simulations.ipynb
          - evidence/reproduction.ipynb
          - evidence/speed.ipynb
      - section: Reference
        contents:
          - reference/00_overview.ipynb
          - reference/01_studies.ipynb
          - reference/02_data.ipynb
          - reference/03_theory.ipynb
          - reference/05_simulation.ipynb
          - reference/06_plots.ipynb
          - reference/07_commands.ipynb
          - reference/08_sources.ipynb
  # The search leaves these pages out.
  - id: inside
    style: docked
    collapse-level: 1
    contents:
      - section: Models
        contents:
          - simulation/01_models.ipynb
          - simulation/02_sources.ipynb
      - section: Scores
        contents:
          - statistics/01_scores.ipynb
          - statistics/15_custom.ipynb
          - statistics/17_table_rows.ipynb
          - statistics/18_own_code.ipynb
      - section: Statistics
        contents:
          - statistics/10_statistic.ipynb
          - statistics/11_value_checks.ipynb
          - statistics/12_means.ipynb
          - statistics/13_counts.ipynb
          - statistics/14_intensities.ipynb
      - section: Forecasts
        contents:
          - planning/01_forecast.ipynb
          - planning/06_resolution.ipynb
          - planning/03_what_if.ipynb
          - planning/04_best_designs.ipynb
          - planning/05_words.ipynb
      - section: A study
        contents:
          - study/01_options.ipynb
          - study/02_spec.ipynb
          - study/03_kept_units.ipynb
          - study/04_design_checks.ipynb
          - study/05_evidence.ipynb
          - study/06_samples.ipynb
          - study/08_state.ipynb
          - planning/02_future.ipynb
          - study/10_snapshot.ipynb
          - study/11_updates.ipynb
          - study/12_entries.ipynb
          - study/13_columns.ipynb
          - study/14_sheet_checks.ipynb
          - study/15_threshold_checks.ipynb
          - study/16_withholding.ipynb
      - section: The record
        contents:
          - study/20_changes.ipynb
          - study/21_target.ipynb
          - study/22_events.ipynb
          - study/23_revisions.ipynb
          - study/24_forecasts.ipynb
      - section: The verdict
        contents:
          - reporting/01_tables.ipynb
          - reporting/02_words.ipynb
          - reporting/05_verdict.ipynb
          - reporting/04_remarks.ipynb
          - reporting/06_methods.ipynb
          - reporting/03_story.ipynb
      - section: Simulation
        contents:
          - simulation/03_simulate.ipynb
          - simulation/04_sequential_rules.ipynb
          - simulation/05_fixed_sample.ipynb
          - simulation/06_planning.ipynb
          - simulation/07_reproduce.ipynb
      - section: Reading
        contents:
          - reading/01_choices.ipynb
          - reading/02_formats.ipynb
          - reading/03_files.ipynb
          - reading/04_tables.ipynb
          - reading/05_cells.ipynb
          - reading/06_sources.ipynb
          - reading/07_layout.ipynb
          - reading/08_designs.ipynb
          - reading/09_read_study.ipynb
          - reading/10_datasets.ipynb
      - section: Strata
        contents:
          - study/26_strata_looks.ipynb
          - reporting/12_strata.ipynb
          - study/27_strata_storage.ipynb
          - study/28_storage.ipynb
      - section: Drawing
        contents:
          - reporting/07_canvas.ipynb
          - reporting/08_study_plots.ipynb
          - simulation/08_plots.ipynb
          - reporting/10_report.ipynb
          - reporting/09_report_plots.ipynb
      - section: The interface
        contents:
          - interface/01_result.ipynb
          - interface/02_sequential_test.ipynb
          - interface/03_replay.ipynb
          - interface/05_given_tables.ipynb
          - interface/10_writing.ipynb
          - interface/11_command_terms.ipynb
          - interface/04_plots.ipynb
          - interface/06_settings.ipynb
          - interface/07_look_by.ipynb
          - interface/08_commands.ipynb
          - interface/09_command_line.ipynb
      - section: Widgets
        contents:
          - interface/12_explorer.ipynb
          - interface/13_file_slots.ipynb
          - interface/14_study_form.ipynb
          - interface/15_study_widget.ipynb
          - interface/16_planning_widget.ipynb
          - interface/17_widgets.ipynb
      - section: The base
        contents:
          - base/01_checks.ipynb
          - base/04_metadata.ipynb
          - base/06_study.ipynb
          - base/02_long_arrays.ipynb
          - base/05_column_kinds.ipynb
          - base/07_origin.ipynb
          - base/08_output.ipynb
          - base/03_findings.ipynb
