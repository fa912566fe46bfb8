project:
  type: website
  output-dir: _docs

filters: [readme.lua]

format:
  html:
    theme: default
    css: styles.css
    toc: true
    html-math-method: mathml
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
        href: study/12_look.ipynb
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
          - rule/02_effect_sizes.ipynb
          - rule/03_two_fits.ipynb
          - rule/04_thresholds.ipynb
          - rule/05_diagnostics.ipynb
          - rule/06_constants.ipynb
          - statistics/05_dependence.ipynb
          - study/06_retiring.ipynb
      - section: Designs and counts
        contents:
          - statistics/02_linear_model.ipynb
          - statistics/03_contrasts.ipynb
          - statistics/04_moderation.ipynb
          - statistics/18_subjects.ipynb
          - statistics/06_normalising.ipynb
          - statistics/08_detection.ipynb
          - statistics/07_scales.ipynb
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
      - section: Base
        contents:
          - base/01_checks.ipynb
          - base/02_long_arrays.ipynb
          - base/03_findings.ipynb
          - base/04_metadata.ipynb
          - base/05_column_kinds.ipynb
          - base/06_study.ipynb
          - base/07_inputs.ipynb
          - base/08_output.ipynb
      - section: Statistics
        contents:
          - statistics/01_scores.ipynb
          - statistics/09_statistic.ipynb
          - statistics/10_value_checks.ipynb
          - statistics/11_means.ipynb
          - statistics/12_counts.ipynb
          - statistics/13_intensities.ipynb
          - statistics/14_custom.ipynb
          - statistics/15_own_code.ipynb
          - statistics/17_table_rows.ipynb
      - section: Study
        contents:
          - study/01_options.ipynb
          - study/02_models.ipynb
          - study/03_design_checks.ipynb
          - study/04_evidence.ipynb
          - study/05_adding.ipynb
          - study/07_samples.ipynb
          - study/16_subjects.ipynb
          - study/08_sheet_checks.ipynb
          - study/09_state.ipynb
          - study/10_checks.ipynb
          - study/11_changes.ipynb
          - study/12_look.ipynb
          - study/13_strata.ipynb
          - study/14_storage.ipynb
          - study/15_old_files.ipynb
      - section: Planning
        contents:
          - planning/01_projection.ipynb
          - planning/02_forecast.ipynb
          - planning/06_recruiting.ipynb
          - planning/03_what_if.ipynb
          - planning/04_best_designs.ipynb
          - planning/07_no_pilot.ipynb
          - planning/05_words.ipynb
      - section: Reading
        contents:
          - reading/01_choices.ipynb
          - reading/02_formats.ipynb
          - reading/03_files.ipynb
          - reading/04_tables.ipynb
          - reading/05_cells.ipynb
          - reading/06_sources.ipynb
          - reading/07_sheets.ipynb
          - reading/08_layout.ipynb
          - reading/09_designs.ipynb
          - reading/10_read_study.ipynb
          - reading/11_datasets.ipynb
      - section: Reporting
        contents:
          - reporting/01_tables.ipynb
          - reporting/02_words.ipynb
          - reporting/03_remarks.ipynb
          - reporting/04_verdict.ipynb
          - reporting/11_shortfalls.ipynb
          - reporting/05_strata.ipynb
          - reporting/06_methods.ipynb
          - reporting/07_canvas.ipynb
          - reporting/08_study_plots.ipynb
          - reporting/09_report_plots.ipynb
          - reporting/10_report.ipynb
      - section: Simulation
        contents:
          - simulation/01_models.ipynb
          - simulation/02_sources.ipynb
          - simulation/03_simulate.ipynb
          - simulation/04_sequential_rules.ipynb
          - simulation/05_fixed_sample.ipynb
          - simulation/06_planning.ipynb
          - simulation/07_reproduce.ipynb
          - simulation/08_plots.ipynb
      - section: Interface
        contents:
          - interface/01_result.ipynb
          - interface/16_plans.ipynb
          - interface/17_file_slot.ipynb
          - interface/02_given_tables.ipynb
          - interface/03_sequential_test.ipynb
          - interface/04_replay.ipynb
          - interface/05_writing.ipynb
          - interface/06_settings.ipynb
          - interface/07_look_by.ipynb
          - interface/08_commands.ipynb
          - interface/09_command_line.ipynb
          - interface/10_plots.ipynb
          - interface/11_explorer.ipynb
          - interface/12_study_form.ipynb
          - interface/13_planning_widget.ipynb
          - interface/14_study_widget.ipynb
          - interface/15_widgets.ipynb
