# The one table of contents. Quarto reads it through nbs/_quarto.yml, and `python -m tools.site` reads it directly.
# Paths start from nbs/.
project:
  type: website

format:
  html:
    theme: cosmo
    toc: true

website:
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - index.ipynb
      - section: Using smnb
        contents:
          - manual/choosing.ipynb
          - manual/notation.ipynb
          - manual/formats.ipynb
          - manual/limits.ipynb
          - manual/performance.ipynb
          - manual/peers.ipynb
          - manual/formulas.ipynb
          - api.ipynb
          - manual/contributing.ipynb
      - section: The course
        contents:
          - course/01_why_not_markov.ipynb
          - course/02_jumps_and_sojourns.ipynb
          - course/03_time_to_failure.ipynb
          - course/04_how_sure.ipynb
          - course/05_memory.ipynb
          - course/06_hidden_states.ipynb
          - course/07_wind_diesel.ipynb
          - course/08_maintenance_windows.ipynb
          - course/09_capstone.ipynb
          - course/instructors.ipynb
      - section: Semi-Markov chains
        contents:
          - core/labels.ipynb
          - core/estimates.ipynb
          - core/laws.ipynb
          - core/chains.ipynb
          - core/kernel.ipynb
          - core/simulation.ipynb
      - section: From a record to an answer
        contents:
          - core/records.ipynb
          - core/estimation.ipynb
          - core/inference.ipynb
          - core/long_run.ipynb
          - core/starts.ipynb
          - core/moments.ipynb
          - core/curves.ipynb
          - core/bands.ipynb
          - core/bootstrap.ipynb
          - core/measure.ipynb
          - core/outlook.ipynb
      - section: First-order models
        contents:
          - models/examples.ipynb
          - models/semi_markov.ipynb
          - models/markov.ipynb
          - models/means.ipynb
          - models/indicators.ipynb
          - models/geometric.ipynb
          - models/empirical.ipynb
          - models/coupled.ipynb
          - models/trajectories.ipynb
      - section: Parametric models
        contents:
          - models/families.ipynb
          - models/parametric.ipynb
          - models/parametric_intervals.ipynb
          - models/likelihood.ipynb
      - section: Models with memory
        contents:
          - models/words.ipynb
          - models/backoff.ipynb
          - models/second_order.ipynb
          - models/index_process.ipynb
          - models/indexed_solver.ipynb
          - models/lifted.ipynb
          - models/indexed_answers.ipynb
          - models/indexed.ipynb
          - models/summaries.ipynb
          - models/memory.ipynb
      - section: Continuous time
        contents:
          - models/continuous_kernel.ipynb
          - models/continuous_renewal.ipynb
          - models/continuous_indicators.ipynb
          - models/event_logs.ipynb
          - models/continuous_empirical.ipynb
          - models/continuous_parametric.ipynb
          - models/continuous_intervals.ipynb
          - models/continuous_tables.ipynb
          - models/continuous_models.ipynb
          - models/continuous.ipynb
      - section: Hidden states
        contents:
          - hidden/signals.ipynb
          - hidden/passes.ipynb
          - hidden/em.ipynb
          - hidden/markov.ipynb
          - hidden/sojourns.ipynb
          - hidden/jumps.ipynb
          - hidden/segments.ipynb
          - hidden/rocof.ipynb
          - hidden/renewal.ipynb
          - hidden/semi_markov.ipynb
      - section: Wind
        contents:
          - wind/datasets.ipynb
          - wind/files.ipynb
          - wind/quality.ipynb
          - wind/events.ipynb
          - wind/states.ipynb
          - wind/turbine.ipynb
          - wind/site.ipynb
          - wind/validation.ipynb
          - wind/comparison.ipynb
          - wind/candidates.ipynb
          - wind/league.ipynb
          - wind/analysis.ipynb
          - wind/energy.ipynb
          - wind/windows.ipynb
          - wind/sites.ipynb
      - section: Wind and diesel
        contents:
          - wind/durations.ipynb
          - wind/diesel.ipynb
          - wind/diesel_simulation.ipynb
          - wind/diesel_planning.ipynb
      - section: Figures and reports
        contents:
          - views/plots.ipynb
          - views/hidden_plots.ipynb
          - views/diesel_plots.ipynb
          - views/site_plots.ipynb
          - views/explorers.ipynb
          - views/model_figures.ipynb
          - views/wind_figures.ipynb
          - views/report.ipynb
          - views/cli.ipynb
      - section: The papers, reproduced
        contents:
          - studies/votsi_brouste_2019.ipynb
          - studies/damico_2013.ipynb
          - studies/damico_2015.ipynb
          - studies/obzherin_2023.ipynb
          - studies/votsi_2025.ipynb
      - section: Appendix A. Reading files
        contents:
          - wind/decoding.ipynb
          - wind/headers.ipynb
          - wind/tables.ipynb
          - wind/timestamps.ipynb
          - wind/columns.ipynb
          - wind/layouts.ipynb
          - wind/sensors.ipynb
          - wind/grid.ipynb
      - section: Appendix B. Saved models
        contents:
          - models/storage.ipynb
          - models/stored_chains.ipynb
          - models/stored_memories.ipynb
          - models/stored_process.ipynb
          - hidden/storage.ipynb
          - wind/storage.ipynb
      - section: Appendix C. Plumbing
        contents:
          - core/errors.ipynb
          - core/compiled.ipynb
          - core/sums.ipynb
          - core/saving.ipynb
          - core/workers.ipynb
          - models/base.ipynb
          - hidden/base.ipynb
          - hidden/scaled.ipynb
          - views/style.ipynb
          - views/controls.ipynb
          - views/course.ipynb
