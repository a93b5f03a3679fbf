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
          - reference/choosing.ipynb
          - reference/notation.ipynb
          - reference/formats.ipynb
          - reference/limits.ipynb
          - reference/performance.ipynb
          - reference/peers.ipynb
          - reference/formulas.ipynb
          - api.ipynb
          - reference/contributing.ipynb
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
          - discrete/measure.ipynb
      - section: First-order models
        contents:
          - discrete/examples.ipynb
          - discrete/semi_markov.ipynb
          - discrete/markov.ipynb
          - discrete/model.ipynb
          - checks/geometric.ipynb
          - checks/empirical.ipynb
          - discrete/coupled.ipynb
          - discrete/trajectories.ipynb
      - section: Parametric models
        contents:
          - discrete/families.ipynb
          - discrete/parametric.ipynb
          - discrete/parametric_intervals.ipynb
          - discrete/likelihood.ipynb
      - section: Models with memory
        contents:
          - discrete/words.ipynb
          - memory/backoff.ipynb
          - memory/second_order.ipynb
          - memory/index_process.ipynb
          - memory/indexed_solver.ipynb
          - memory/lifted.ipynb
          - memory/indexed_answers.ipynb
          - memory/indexed.ipynb
          - memory/summaries.ipynb
          - memory/chain.ipynb
      - section: Continuous time
        contents:
          - continuous/kernel.ipynb
          - continuous/renewal.ipynb
          - continuous/indicators.ipynb
          - continuous/event_logs.ipynb
          - continuous/empirical.ipynb
          - continuous/parametric.ipynb
          - continuous/intervals.ipynb
          - continuous/tables.ipynb
          - continuous/specification.ipynb
          - continuous/process.ipynb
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
          - readers/wind.ipynb
          - readers/quality.ipynb
          - readers/events.ipynb
          - wind/states.ipynb
          - wind/turbine.ipynb
          - wind/site.ipynb
          - checks/validation.ipynb
          - checks/comparison.ipynb
          - wind/candidates.ipynb
          - wind/selection.ipynb
          - wind/analysis.ipynb
          - wind/energy.ipynb
          - wind/windows.ipynb
          - wind/sites.ipynb
      - section: Wind and diesel
        contents:
          - diesel/durations.ipynb
          - diesel/plant.ipynb
          - diesel/simulation.ipynb
          - diesel/planning.ipynb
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
          - readers/decoding.ipynb
          - readers/headers.ipynb
          - readers/tables.ipynb
          - readers/timestamps.ipynb
          - readers/columns.ipynb
          - readers/layouts.ipynb
          - readers/sensors.ipynb
          - readers/grid.ipynb
      - section: Appendix B. Saved models
        contents:
          - storage/format.ipynb
          - storage/chains.ipynb
          - storage/memories.ipynb
          - storage/processes.ipynb
          - storage/hidden.ipynb
          - storage/files.ipynb
      - section: Appendix C. Plumbing
        contents:
          - runtime/errors.ipynb
          - runtime/compiled.ipynb
          - core/sums.ipynb
          - runtime/saving.ipynb
          - runtime/workers.ipynb
          - hidden/base.ipynb
          - hidden/scaled.ipynb
          - views/style.ipynb
          - views/controls.ipynb
          - views/course.ipynb
