# The one table of contents. Quarto reads it through nbs/_quarto.yml, and `python -m tools.site` reads it directly.
# Paths start from nbs/.
project:
  type: website

format:
  html:
    theme: cosmo
    toc: true
    grid: {body-width: 1050px}

website:
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - index.ipynb
      - tour.ipynb
      - section: Guides
        contents:
          - guides/assess_a_site.ipynb
          - guides/forecast_tomorrow.ipynb
          - guides/report_on_a_fleet.ipynb
          - guides/plan_maintenance.ipynb
          - guides/size_a_reserve.ipynb
          - guides/failure_data.ipynb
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
          - course/10_real_turbines.ipynb
          - course/instructors.ipynb
      - section: Theory
        contents:
          - section: Semi-Markov chains
            contents:
              - discrete/semi_markov.ipynb
              - discrete/markov.ipynb
              - checks/geometric.ipynb
              - discrete/examples.ipynb
              - core/laws.ipynb
              - core/chains.ipynb
              - core/kernel.ipynb
              - discrete/coupled.ipynb
              - core/simulation.ipynb
          - section: Reliability indicators
            contents:
              - core/long_run.ipynb
              - core/starts.ipynb
              - core/moments.ipynb
              - core/curves.ipynb
          - section: Estimation and uncertainty
            contents:
              - core/records.ipynb
              - core/estimation.ipynb
              - core/estimates.ipynb
              - core/inference.ipynb
              - core/bands.ipynb
              - core/bootstrap.ipynb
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
              - memory/second_order.ipynb
              - memory/backoff.ipynb
              - memory/index_process.ipynb
              - memory/indexed.ipynb
              - memory/indexed_solver.ipynb
              - memory/indexed_paths.ipynb
              - memory/lifted.ipynb
              - memory/summaries.ipynb
              - memory/chain.ipynb
          - section: Continuous time
            contents:
              - continuous/process.ipynb
              - continuous/kernel.ipynb
              - continuous/sojourns.ipynb
              - continuous/empirical.ipynb
              - continuous/parametric.ipynb
              - continuous/covariates.ipynb
              - continuous/event_logs.ipynb
              - continuous/starts.ipynb
              - continuous/moments.ipynb
              - continuous/renewal.ipynb
              - continuous/indicators.ipynb
              - continuous/intervals.ipynb
          - section: Hidden states
            contents:
              - hidden/markov.ipynb
              - hidden/emissions.ipynb
              - hidden/renewal.ipynb
              - hidden/semi_markov.ipynb
              - hidden/bearing.ipynb
              - hidden/forecasts.ipynb
              - hidden/rocof.ipynb
              - hidden/passes.ipynb
              - hidden/em.ipynb
              - hidden/sojourns.ipynb
              - hidden/jumps.ipynb
              - hidden/segments.ipynb
          - section: Checking a model
            contents:
              - checks/empirical.ipynb
              - checks/validation.ipynb
              - checks/comparison.ipynb
          - section: Wind
            contents:
              - wind/datasets.ipynb
              - wind/analysis.ipynb
              - wind/states.ipynb
              - wind/turbine.ipynb
              - wind/site.ipynb
              - wind/candidates.ipynb
              - wind/covariates.ipynb
              - wind/hazard.ipynb
              - wind/selection.ipynb
              - wind/weather.ipynb
              - wind/seasons.ipynb
              - wind/windows.ipynb
              - wind/analogues.ipynb
              - wind/energy.ipynb
              - wind/sites.ipynb
          - section: Real turbines
            contents:
              - turbines/fleet.ipynb
              - turbines/operation.ipynb
              - turbines/power.ipynb
              - turbines/screening.ipynb
              - turbines/logs.ipynb
              - turbines/causes.ipynb
              - turbines/blocks.ipynb
              - turbines/answers.ipynb
              - turbines/record.ipynb
              - turbines/comparison.ipynb
              - discrete/fleets.ipynb
              - turbines/together.ipynb
              - turbines/verdict.ipynb
              - turbines/simulation.ipynb
          - section: Wind and diesel
            contents:
              - diesel/plant.ipynb
              - diesel/transient.ipynb
              - diesel/simulation.ipynb
              - diesel/planning.ipynb
              - diesel/durations.ipynb
      - section: The papers, reproduced
        contents:
          - studies/votsi_brouste_2019.ipynb
          - studies/damico_2013.ipynb
          - studies/damico_2015.ipynb
          - studies/obzherin_2023.ipynb
          - studies/votsi_2025.ipynb
      - section: Reference
        contents:
          - reference/choosing.ipynb
          - reference/glossary.ipynb
          - reference/notation.ipynb
          - api.ipynb
          - reference/command_line.ipynb
          - reference/formats.ipynb
          - reference/turbine_files.ipynb
          - reference/limits.ipynb
          - reference/performance.ipynb
          - reference/coverage.ipynb
          - reference/peers.ipynb
          - reference/from_semimarkov.ipynb
          - reference/from_hmmlearn.ipynb
          - reference/formulas.ipynb
          - reference/contributing.ipynb
          - reference/new_model.ipynb
      - section: Plumbing
        contents:
          - section: Reading files
            contents:
              - readers/wind.ipynb
              - readers/events.ipynb
              - readers/scada.ipynb
              - readers/decoding.ipynb
              - readers/headers.ipynb
              - readers/tables.ipynb
              - readers/timestamps.ipynb
              - readers/stations.ipynb
              - readers/machines.ipynb
              - readers/columns.ipynb
              - readers/netcdf.ipynb
              - readers/layouts.ipynb
              - readers/sensors.ipynb
              - readers/grid.ipynb
              - readers/quality.ipynb
          - section: Saved models
            contents:
              - storage/files.ipynb
              - storage/format.ipynb
              - storage/chains.ipynb
              - storage/memories.ipynb
              - storage/processes.ipynb
              - storage/hidden.ipynb
              - storage/analysis.ipynb
          - section: Figures and reports
            contents:
              - views/plots.ipynb
              - views/explorers.ipynb
              - views/report.ipynb
              - views/findings.ipynb
              - views/fleet_report.ipynb
              - views/page.ipynb
              - views/style.ipynb
              - views/model_figures.ipynb
              - views/wind_figures.ipynb
              - views/fleet_plots.ipynb
              - views/hidden_plots.ipynb
              - views/diesel_plots.ipynb
              - views/controls.ipynb
              - views/cli.ipynb
              - views/course.ipynb
          - section: Under the models
            contents:
              - core/labels.ipynb
              - discrete/questions.ipynb
              - discrete/measure.ipynb
              - discrete/model.ipynb
              - continuous/specification.ipynb
              - continuous/tables.ipynb
              - hidden/signals.ipynb
              - hidden/base.ipynb
              - hidden/scaled.ipynb
          - section: Running
            contents:
              - runtime/errors.ipynb
              - runtime/compiled.ipynb
              - runtime/progress.ipynb
              - runtime/saving.ipynb
              - runtime/workers.ipynb
              - aliases.ipynb
