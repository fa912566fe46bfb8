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
        href: models/01_two_group.ipynb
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
          - default_rule/00_rule.ipynb
          - default_rule/01_densities.ipynb
          - default_rule/02_solver.ipynb
          - default_rule/03_bins.ipynb
          - default_rule/04_two_fits.ipynb
          - default_rule/05_effect_sizes.ipynb
          - default_rule/06_thresholds.ipynb
          - default_rule/07_diagnostics.ipynb
          - default_rule/08_constants.ipynb
          - correlation/02_dependence.ipynb
          - correlation/03_factors.ipynb
          - study/07_retiring.ipynb
      - section: Designs and counts
        contents:
          - scores/04_linear_model.ipynb
          - scores/09_contrasts.ipynb
          - scores/05_moderation.ipynb
          - scores/13_group_spreads.ipynb
          - scores/06_counts.ipynb
          - scores/12_detection.ipynb
          - scores/07_scales.ipynb
          - scores/08_results_tables.ipynb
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
          - models/01_two_group.ipynb
          - models/02_examples.ipynb
          - models/03_other_sources.ipynb
          - models/05_lfdr_distribution.ipynb
      - section: Scores
        contents:
          - scores/01_z_scores.ipynb
          - scores/02_running_statistics.ipynb
          - scores/03_custom_statistic.ipynb
          - scores/10_table_rows.ipynb
          - scores/11_table_scales.ipynb
      - section: Statistics
        contents:
          - statistics/01_statistic.ipynb
          - statistics/02_value_checks.ipynb
          - statistics/03_means.ipynb
          - statistics/04_counts.ipynb
          - statistics/06_intensities.ipynb
          - statistics/05_own_code.ipynb
      - section: Forecasts
        contents:
          - forecast/01_projection.ipynb
          - forecast/02_outlook.ipynb
          - forecast/03_resolution.ipynb
          - forecast/04_depth.ipynb
          - budget/01_what_if.ipynb
          - budget/02_best_designs.ipynb
          - budget/03_words.ipynb
      - section: A study
        contents:
          - study/01_options.ipynb
          - study/02_spec.ipynb
          - study/03_kept_units.ipynb
          - study/04_design_checks.ipynb
          - study/05_evidence.ipynb
          - study/06_samples.ipynb
          - study/08_state.ipynb
          - study/09_future.ipynb
          - study/10_snapshot.ipynb
          - study/11_updates.ipynb
          - study/12_entries.ipynb
          - study/13_columns.ipynb
          - study/14_sheet_checks.ipynb
          - study/15_threshold_checks.ipynb
          - study/16_withholding.ipynb
      - section: The record
        contents:
          - record/01_changes.ipynb
          - record/02_target.ipynb
          - record/03_events.ipynb
          - record/04_revisions.ipynb
          - record/05_forecasts.ipynb
      - section: The verdict
        contents:
          - verdict/01_tables.ipynb
          - verdict/02_words.ipynb
          - verdict/03_progress.ipynb
          - verdict/04_remarks.ipynb
          - verdict/05_verdict.ipynb
          - verdict/06_methods.ipynb
          - verdict/07_story.ipynb
      - section: Simulation
        contents:
          - simulation/01_watchers.ipynb
          - simulation/02_simulate.ipynb
          - simulation/03_sequential_rules.ipynb
          - simulation/04_fixed_sample.ipynb
          - simulation/06_planning.ipynb
          - simulation/07_reproduce.ipynb
      - section: Files
        contents:
          - files/01_opening.ipynb
          - files/02_workbooks.ipynb
          - files/03_numbers.ipynb
          - files/04_tables.ipynb
          - files/05_cells.ipynb
          - files/06_pseudobulk.ipynb
          - files/07_storage.ipynb
          - files/08_datasets.ipynb
      - section: Reading
        contents:
          - reading/01_vocabulary.ipynb
          - reading/02_choices.ipynb
          - reading/03_sources.ipynb
          - reading/04_formats.ipynb
          - reading/05_sample_sheets.ipynb
          - reading/06_folders.ipynb
          - reading/07_long_tables.ipynb
          - reading/08_orientation.ipynb
          - reading/09_roles.ipynb
          - reading/10_contents.ipynb
          - reading/11_designs.ipynb
          - reading/12_read_study.ipynb
      - section: Strata
        contents:
          - strata/01_reading.ipynb
          - strata/02_looks.ipynb
          - strata/03_summary.ipynb
          - strata/04_storage.ipynb
      - section: Drawing
        contents:
          - drawing/01_canvas.ipynb
          - drawing/02_study_plots.ipynb
          - drawing/03_simulation_plots.ipynb
          - drawing/04_report.ipynb
          - drawing/05_story.ipynb
          - drawing/06_planning.ipynb
          - drawing/07_detection.ipynb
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
          - widgets/01_parts.ipynb
          - widgets/02_file_slots.ipynb
          - widgets/03_choices.ipynb
          - widgets/04_wording.ipynb
          - widgets/05_study.ipynb
          - widgets/07_planning.ipynb
          - widgets/06_widgets.ipynb
      - section: The base
        contents:
          - base/01_checks.ipynb
          - base/02_frames.ipynb
          - base/03_metadata.ipynb
          - base/04_inputs.ipynb
          - base/05_long_arrays.ipynb
          - base/06_column_kinds.ipynb
          - base/07_origin.ipynb
          - base/08_terms.ipynb
          - base/09_findings.ipynb
