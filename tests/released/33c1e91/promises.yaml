files:
  30-60s/bootstrap.csv: phase,distance_deg,feature,events,mean_s,std_s,followed,drawn,status,data
  30-60s/correlations/20110311T054623.h5: ''
  30-60s/figures/bootstrap.pdf: ''
  30-60s/figures/bootstrap.png: ''
  30-60s/figures/coverage.pdf: ''
  30-60s/figures/coverage.png: ''
  30-60s/figures/geometry.pdf: ''
  30-60s/figures/geometry.png: ''
  30-60s/figures/observed_expected.pdf: ''
  30-60s/figures/observed_expected.png: ''
  30-60s/figures/phi_comparison.pdf: ''
  30-60s/figures/phi_comparison.png: ''
  30-60s/figures/phi_waveforms.pdf: ''
  30-60s/figures/phi_waveforms.png: ''
  30-60s/figures/record_section.pdf: ''
  30-60s/figures/record_section.png: ''
  30-60s/figures/residuals.pdf: ''
  30-60s/figures/residuals.png: ''
  30-60s/figures/review.pdf: ''
  30-60s/figures/review.png: ''
  30-60s/illumination.csv: phase,distance_deg,theta0_deg,incidence_deg,gamma,phi_spread_s,std_s,verdict,reason,feature,events,source_concentration,data
  30-60s/moveout.csv: phase,distance_min_deg,distance_max_deg,phi_min_deg,phi_max_deg,feature,offset_s,snr,pairs,status,data
  30-60s/picks.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,time_s,ray_time_s,snr,pairs,status,mean_distance_deg,auto_time_s,review,data
  30-60s/quality.csv: event,channel,status,reason,flag,note,coverage,neighbour_correlation,neighbour_delay_s,data
  30-60s/residuals.csv: phase,distance_deg,residual_s,uncertainty_s,source_bias_s,ellipticity_s,similarity,status,geometry_bias_s,bias_status,resampled,events,pairs,distance_min_deg,distance_max_deg,data
  30-60s/review.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,auto_time_s,auto_status,decision,moved_time_s,data
  30-60s/stack.h5: ''
  events.csv: id,time,latitude,longitude,depth_km,magnitude,mrr,mtt,mpp,mrt,mrp,mtp,half_duration_s
  resolved_config.yaml: ''
  theory/beam_bias.csv: lags,period_s,travel_time_s,bias_s,strength
  theory/beam_correlation.csv: lag_s,correlation,isotropic
  theory/exponents.csv: deviation,illumination,theta0_min_deg,theta0_max_deg,exponent,small_angle_exponent,changes_sign
  theory/figures/constraints.pdf: ''
  theory/figures/constraints.png: ''
  theory/figures/cubic_law.pdf: ''
  theory/figures/cubic_law.png: ''
  theory/figures/phase_angles.pdf: ''
  theory/figures/phase_angles.png: ''
  theory/figures/source_bias.pdf: ''
  theory/figures/source_bias.png: ''
  theory/figures/tsai_1_states.pdf: ''
  theory/figures/tsai_1_states.png: ''
  theory/figures/xia_1_layer.pdf: ''
  theory/figures/xia_1_layer.png: ''
  theory/figures/xia_2_images.pdf: ''
  theory/figures/xia_2_images.png: ''
  theory/figures/xia_3_cones.pdf: ''
  theory/figures/xia_3_cones.png: ''
  theory/figures/xia_4_truncation.pdf: ''
  theory/figures/xia_4_truncation.png: ''
  theory/figures/xia_5_perturbation.pdf: ''
  theory/figures/xia_5_perturbation.png: ''
  theory/mode_correlations.csv: system,constraint,lag_s,correlation,retrieved_green,green
  theory/mode_similarity.csv: system,constraint,similarity
  theory/phase_angles.csv: phase,band,period_s,distance_deg,travel_time_s,incidence_deg,theta0_deg,gamma,max_phi_deg,status
  theory/shifts.csv: case,cycles,theta_max_deg,taper,shift_s,peak_shift_s,trough_shift_s,misfit,eq19_lag_s,first_order_s
  theory/source_bias.csv: width_deg,direction_deg,bias_s,strength,unwrapped_bias_s
  theory/thresholds.csv: period_s,travel_time_s,theta0_deg
  theory/time_differences.csv: theta_deg,cosine_s,perturbed_s
  theory/time_errors.csv: deviation,illumination,theta0_deg,period_s,shift_s,eq19_lag_s,first_order_s
  theory/waveforms.csv: case,cycles,theta_max_deg,time_s,amplitude
modules:
- corecoda
- corecoda.acquire
- corecoda.acquire.archive
- corecoda.acquire.beams
- corecoda.acquire.catalog
- corecoda.acquire.catalog_entry
- corecoda.acquire.catalog_ids
- corecoda.acquire.catalog_match
- corecoda.acquire.catalog_ndk
- corecoda.acquire.catalog_quakeml
- corecoda.acquire.catalog_table
- corecoda.acquire.codes
- corecoda.acquire.fdsn
- corecoda.acquire.fdsn.chunk
- corecoda.acquire.fdsn.credentials
- corecoda.acquire.fdsn.documents
- corecoda.acquire.fdsn.estimate
- corecoda.acquire.fdsn.events
- corecoda.acquire.fdsn.inventory
- corecoda.acquire.fdsn.orders
- corecoda.acquire.fdsn.providers
- corecoda.acquire.fdsn.service
- corecoda.acquire.fdsn.shelf
- corecoda.acquire.fdsn.spares
- corecoda.acquire.fdsn.stations
- corecoda.acquire.fdsn.waveforms
- corecoda.acquire.inventory
- corecoda.acquire.locate
- corecoda.acquire.metadata
- corecoda.acquire.metadata.epochs
- corecoda.acquire.metadata.lists
- corecoda.acquire.metadata.packed
- corecoda.acquire.metadata.sacpz
- corecoda.acquire.metadata.seed
- corecoda.acquire.metadata.stages
- corecoda.acquire.metadata.stationxml
- corecoda.acquire.mseed
- corecoda.acquire.plan
- corecoda.acquire.planning
- corecoda.acquire.responses
- corecoda.acquire.sac
- corecoda.acquire.selection
- corecoda.acquire.waveforms
- corecoda.bands
- corecoda.cli
- corecoda.config
- corecoda.config.checks
- corecoda.config.load
- corecoda.config.messages
- corecoda.config.outside
- corecoda.config.recovery
- corecoda.config.sources
- corecoda.config.stage
- corecoda.dates
- corecoda.delimited
- corecoda.errors
- corecoda.figures
- corecoda.figures.bootstrap
- corecoda.figures.coverage
- corecoda.figures.geometry
- corecoda.figures.phi
- corecoda.figures.residuals
- corecoda.figures.review
- corecoda.figures.section
- corecoda.figures.style
- corecoda.figures.theory_geometry
- corecoda.figures.theory_tsai
- corecoda.figures.theory_xia
- corecoda.figures.wiggles
- corecoda.files
- corecoda.job
- corecoda.limits
- corecoda.measure
- corecoda.measure.bootstrap
- corecoda.measure.ellipticity
- corecoda.measure.expected
- corecoda.measure.features
- corecoda.measure.illumination
- corecoda.measure.matching
- corecoda.measure.moveout
- corecoda.measure.picks
- corecoda.measure.residuals
- corecoda.measure.review
- corecoda.measure.tables
- corecoda.measure.theory_phases
- corecoda.measure.theory_tsai
- corecoda.measure.theory_xia
- corecoda.measure.twins
- corecoda.numerals
- corecoda.process
- corecoda.process.cells
- corecoda.process.correlate
- corecoda.process.envelope
- corecoda.process.epochs
- corecoda.process.event
- corecoda.process.flags
- corecoda.process.geometry
- corecoda.process.interpolate
- corecoda.process.neighbours
- corecoda.process.preprocess
- corecoda.process.quality
- corecoda.process.recipe
- corecoda.process.segments
- corecoda.process.spectra
- corecoda.process.stack
- corecoda.rays
- corecoda.records
- corecoda.sphere
- corecoda.store
- corecoda.synthetic
- corecoda.synthetic.array
- corecoda.synthetic.correlation
- corecoda.synthetic.earth
- corecoda.synthetic.energy
- corecoda.synthetic.harmonics
- corecoda.synthetic.instruments
- corecoda.synthetic.mesh
- corecoda.synthetic.modes
- corecoda.synthetic.noise
- corecoda.synthetic.records
- corecoda.synthetic.seismograms
- corecoda.synthetic.solver
- corecoda.synthetic.sources
- corecoda.synthetic.summation
- corecoda.tables
- corecoda.text
- corecoda.theory
- corecoda.theory._checks
- corecoda.theory._quadrature
- corecoda.theory.arrivals
- corecoda.theory.beams
- corecoda.theory.cone
- corecoda.theory.ensembles
- corecoda.theory.expected
- corecoda.theory.layer
- corecoda.theory.modes
- corecoda.theory.perturbation
- corecoda.theory.plane_waves
- corecoda.theory.sampling
- corecoda.theory.thresholds
names:
  corecoda.acquire.beams.read_beam: path pair_azimuth_deg
  corecoda.records.Event: id time_s latitude longitude depth_km magnitude tensor_nm half_duration_s
  corecoda.store.Provenance: settings simulated
  corecoda.store.pair_correlation: path first second
  corecoda.store.read_pairs: path
  corecoda.store.read_provenance: path
  corecoda.store.read_stack: path
  corecoda.synthetic.earth.read_model: name_or_path
  corecoda.synthetic.modes.mode_band_hz: bands_s
  corecoda.synthetic.modes.solve_modes: model degrees band_hz threads
  corecoda.synthetic.seismograms.ground_velocity: modes event latitudes longitudes start_s step_s count tensors_nm
  corecoda.synthetic.seismograms.random_tensors: event count seed
  corecoda.theory.ArrivalTimes: crossing_s peak_s trough_s
  corecoda.theory.Beam: direction_deg amplitude uncertainty
  corecoda.theory.Cone: travel_time_s theta_max_deg deviation energy
  corecoda.theory.Derivatives: second third fourth
  corecoda.theory.Ensemble: direction_deg mean spread phase_group
  corecoda.theory.Layer: thickness_km speed_km_s separation_km
  corecoda.theory.Modes: omega_rad_s at_a at_b
  corecoda.theory.Passband: short_s long_s taper
  corecoda.theory.SampledCorrelation: mean standard_error effective_samples
  corecoda.theory.TimeBias: bias_s strength
  corecoda.theory.angular_energy_density: radius_km sources_per_km3 amplitude_a amplitude_b
  corecoda.theory.arrival_times: cone band
  corecoda.theory.beam_correlation: beam period_s travel_time_s lag_s
  corecoda.theory.beam_ensemble: beam
  corecoda.theory.beam_time_bias: beam period_s travel_time_s
  corecoda.theory.cone_spectrum: cone frequency_hz
  corecoda.theory.cone_waveform: cone band lag_s
  corecoda.theory.deviation_derivatives: deviation
  corecoda.theory.displacement: modes amplitudes phases_rad time_s
  corecoda.theory.ensemble_correlation: ensemble period_s travel_time_s lag_s
  corecoda.theory.equipartition_correlation: modes alpha lag_s
  corecoda.theory.equipartition_slope: modes alpha lag_s
  corecoda.theory.example_deviation_s: theta_rad size_s rate
  corecoda.theory.far_field_time_difference_s: travel_time_s theta_deg
  corecoda.theory.first_order_shift_s: period_s travel_time_s derivatives
  corecoda.theory.gamma: theta0_deg incidence_deg
  corecoda.theory.global_energy: modes amplitudes
  corecoda.theory.global_energy_correlation: modes energy lag_s
  corecoda.theory.global_energy_slope: modes energy lag_s
  corecoda.theory.green_function: modes time_s
  corecoda.theory.interstation_path_km: layer p
  corecoda.theory.isotropic_correlation: amplitude period_s travel_time_s lag_s
  corecoda.theory.layer_correlation: layer frequency_hz x_km y_km reflections_a reflections_b amplitude power
  corecoda.theory.layer_spectrum: layer frequency_hz x_km y_km reflections amplitude
  corecoda.theory.local_energy: modes amplitudes phases_rad
  corecoda.theory.local_energy_correlation: modes energy_at_a lag_s
  corecoda.theory.local_energy_slopes: modes energy_at_a lag_s
  corecoda.theory.localised_source_correlation: direction_deg width_deg period_s travel_time_s lag_s
  corecoda.theory.localised_source_time_bias: direction_deg width_deg period_s travel_time_s
  corecoda.theory.max_deviation_angle_deg: gamma
  corecoda.theory.path_to_a_km: layer x_km y_km m
  corecoda.theory.path_to_b_km: layer x_km y_km n
  corecoda.theory.perturbed_time_difference_s: travel_time_s theta_deg deviation
  corecoda.theory.phase_separation_rad: period_s travel_time_s theta_deg curvature_s
  corecoda.theory.plane_wave_correlation: amplitude period_s travel_time_s lag_s
  corecoda.theory.plane_wave_displacement: ensemble amplitudes phases_rad period_s travel_time_s time_s
  corecoda.theory.plane_wave_energy: amplitude period_s
  corecoda.theory.plane_wave_energy_correlation: energy period_s travel_time_s lag_s
  corecoda.theory.ring_modes: pairs a b length speed
  corecoda.theory.sampled_correlation: ensemble period_s travel_time_s lag_s constraint weight samples seed
  corecoda.theory.sector_integral: ensemble from_deg to_deg
  corecoda.theory.series_time_difference_s: travel_time_s theta_deg derivatives
  corecoda.theory.source_coordinates: layer x_km y_km m p
  corecoda.theory.spurious_lag_s: travel_time_s theta_max_deg curvature_s
  corecoda.theory.state_correlation: modes amplitudes phases_rad lag_s
  corecoda.theory.string_modes: count a b length speed
  corecoda.theory.threshold_angle_deg: period_s travel_time_s curvature_s cycles
  corecoda.theory.time_difference_s: layer x_km y_km m n
  corecoda.theory.time_error_estimate_s: theta0_deg derivatives
  corecoda.theory.truncated_arrivals: frequency_hz travel_time_s theta_max_deg curvature_s
  corecoda.theory.truncated_spectrum: frequency_hz travel_time_s theta_max_deg curvature_s
  corecoda.theory.unconstrained_correlation: modes radius lag_s
  corecoda.theory.uncorrelated_mode_correlation: modes amplitudes lag_s
  corecoda.theory.with_common_phase: ensemble from_deg to_deg
  corecoda.theory.with_linear_constraints: ensemble rows values uncertainty
rules:
- all
- bootstrap
- catalog
- check_degrees
- correlate
- download
- estimate
- expect
- fdsn_events
- fdsn_stations
- fdsn_waveforms
- illumination
- index
- inventory
- match
- modes
- pick
- plan
- plot_data
- plot_picks
- preprocess
- quality
- rays
- residuals
- simulate
- simulate_stations
- stack
- theory
- theory_beam
- theory_other_figures
- theory_paper_figures
- theory_phases
- theory_tables
study:
  inputs:
    beam.csv: 'azimuth_deg,amplitude,uncertainty

      0,1,0

      45,1,0

      90,1,0

      135,1,0

      180,1,0

      225,1,0

      270,1,0

      315,1,0

      '
    sites.csv: 'station,latitude,longitude,network

      A,40.0,-100.0,XX

      B,40.9,-100.3,XX

      C,40.2,-98.8,XX

      D,39.0,-99.4,XX

      '
  rules:
  - bootstrap
  - catalog
  - check_degrees
  - correlate
  - expect
  - illumination
  - inventory
  - match
  - modes
  - pick
  - plan
  - plot_data
  - plot_picks
  - preprocess
  - quality
  - rays
  - residuals
  - simulate
  - simulate_stations
  - stack
  - theory
  - theory_beam
  - theory_other_figures
  - theory_paper_figures
  - theory_phases
  - theory_tables
  settings:
    bands_s:
    - - 30
      - 60
    correlate:
      max_lag_s: 1200
    events:
      min_magnitude: 9
    output: out
    phases:
    - ScS
    picks:
      compare_phi_deg:
      - - 0
        - 45
      - - 45
        - 90
      phi_ranges_deg:
      - - 0
        - 45
    reference: &id001
      degrees:
      - 0
      - 160
    stack:
      max_distance_deg: 2
      phi_bin_deg: 45
    stations:
      inventory: sites.csv
    synthetic: *id001
    theory:
      beam: beam.csv
  targets:
  - residuals
  - theory
targets:
- all
- residuals
- theory
- estimate
- download
