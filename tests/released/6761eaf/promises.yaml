files:
  30-60s/RR/anisotropy.csv: phase,term,value_s,uncertainty_s,speed_percent,uncertainty_percent,misfit,fitted,status,data
  30-60s/RR/bootstrap.csv: phase,distance_deg,feature,events,mean_s,std_s,followed,drawn,status,data
  30-60s/RR/coda.csv: source_memory,uncertainty,correlation,amplitude,lag_min_s,lag_max_s,fitted,data
  30-60s/RR/correlations/20110311T054623.h5: ''
  30-60s/RR/differences.csv: phase,minus,distance_deg,residual_s,uncertainty_s,ray_time_s,status,distance_min_deg,distance_max_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/RR/event_quality.csv: event,magnitude,pairs,agreement,rank,kept,status,data
  30-60s/RR/export/sac/phi0-45/RR_000.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_002.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_004.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_006.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_008.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_010.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_012.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_014.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_016.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_018.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_020.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_022.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_024.000deg.sac: ''
  30-60s/RR/export/sac/phi0-45/RR_026.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_000.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_002.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_004.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_006.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_008.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_010.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_012.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_014.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_016.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_018.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_020.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_022.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_024.000deg.sac: ''
  30-60s/RR/export/sac/phi0-90/RR_026.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_000.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_002.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_004.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_006.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_008.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_010.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_012.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_014.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_016.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_018.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_020.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_022.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_024.000deg.sac: ''
  30-60s/RR/export/sac/phi45-90/RR_026.000deg.sac: ''
  30-60s/RR/export/stack.nc: ''
  30-60s/RR/figures/bootstrap.pdf: ''
  30-60s/RR/figures/bootstrap.png: ''
  30-60s/RR/figures/correlogram.pdf: ''
  30-60s/RR/figures/correlogram.png: ''
  30-60s/RR/figures/coverage.pdf: ''
  30-60s/RR/figures/coverage.png: ''
  30-60s/RR/figures/geometry.pdf: ''
  30-60s/RR/figures/geometry.png: ''
  30-60s/RR/figures/groups.pdf: ''
  30-60s/RR/figures/groups.png: ''
  30-60s/RR/figures/observed_expected.pdf: ''
  30-60s/RR/figures/observed_expected.png: ''
  30-60s/RR/figures/phi_comparison.pdf: ''
  30-60s/RR/figures/phi_comparison.png: ''
  30-60s/RR/figures/phi_waveforms.pdf: ''
  30-60s/RR/figures/phi_waveforms.png: ''
  30-60s/RR/figures/record_section.pdf: ''
  30-60s/RR/figures/record_section.png: ''
  30-60s/RR/figures/residual_map.pdf: ''
  30-60s/RR/figures/residual_map.png: ''
  30-60s/RR/figures/residuals.pdf: ''
  30-60s/RR/figures/residuals.png: ''
  30-60s/RR/figures/review.pdf: ''
  30-60s/RR/figures/review.png: ''
  30-60s/RR/figures/slant_stacks.pdf: ''
  30-60s/RR/figures/slant_stacks.png: ''
  30-60s/RR/figures/spin_angle.pdf: ''
  30-60s/RR/figures/spin_angle.png: ''
  30-60s/RR/group_differences.csv: group,minus,phase,residual_s,uncertainty_s,status,ellipticity_s,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/RR/groups.csv: group,phase,distance_deg,residual_s,uncertainty_s,source_bias_s,ellipticity_s,similarity,status,geometry_bias_s,bias_status,resampled,events,pairs,distance_min_deg,distance_max_deg,amplitude,snr,slowness_s_deg,expected_slowness_s_deg,ray_slowness_s_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,stack,data
  30-60s/RR/groups/1-all/expected.h5: ''
  30-60s/RR/groups/1-all/stack.h5: ''
  30-60s/RR/illumination.csv: phase,distance_deg,theta0_deg,incidence_deg,gamma,phi_spread_s,std_s,verdict,reason,feature,events,source_concentration,phi_spread_error_s,data
  30-60s/RR/map.csv: phase,latitude,longitude,south_deg,north_deg,west_deg,east_deg,residual_s,uncertainty_s,status,ellipticity_s,crust_s,mantle_s,corrected_s,mantle_coverage,similarity,snr,events,pairs,note,data
  30-60s/RR/moveout.csv: phase,distance_min_deg,distance_max_deg,phi_min_deg,phi_max_deg,feature,offset_s,snr,pairs,status,data
  30-60s/RR/picks.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,time_s,ray_time_s,snr,pairs,status,mean_distance_deg,auto_time_s,review,data
  30-60s/RR/quality.csv: event,channel,status,reason,flag,note,coverage,neighbour_correlation,neighbour_delay_s,neighbour_turn_deg,data
  30-60s/RR/residuals.csv: phase,distance_deg,residual_s,uncertainty_s,source_bias_s,ellipticity_s,similarity,status,geometry_bias_s,bias_status,resampled,events,pairs,distance_min_deg,distance_max_deg,amplitude,snr,slowness_s_deg,expected_slowness_s_deg,ray_slowness_s_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/RR/review.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,auto_time_s,auto_status,decision,moved_time_s,data
  30-60s/RR/spin.csv: phase,spin_angle_deg,angle_min_deg,angle_max_deg,residual_s,uncertainty_s,status,ellipticity_s,crust_s,mantle_s,corrected_s,mantle_coverage,similarity,snr,events,pairs,note,data
  30-60s/RR/stack.h5: ''
  30-60s/anisotropy.csv: phase,term,value_s,uncertainty_s,speed_percent,uncertainty_percent,misfit,fitted,status,data
  30-60s/bootstrap.csv: phase,distance_deg,feature,events,mean_s,std_s,followed,drawn,status,data
  30-60s/coda.csv: source_memory,uncertainty,correlation,amplitude,lag_min_s,lag_max_s,fitted,data
  30-60s/correlations/20110311T054623.h5: ''
  30-60s/differences.csv: phase,minus,distance_deg,residual_s,uncertainty_s,ray_time_s,status,distance_min_deg,distance_max_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/event_quality.csv: event,magnitude,pairs,agreement,rank,kept,status,data
  30-60s/export/sac/phi0-45/ZZ_000.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_002.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_004.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_006.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_008.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_010.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_012.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_014.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_016.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_018.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_020.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_022.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_024.000deg.sac: ''
  30-60s/export/sac/phi0-45/ZZ_026.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_000.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_002.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_004.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_006.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_008.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_010.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_012.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_014.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_016.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_018.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_020.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_022.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_024.000deg.sac: ''
  30-60s/export/sac/phi0-90/ZZ_026.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_000.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_002.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_004.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_006.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_008.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_010.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_012.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_014.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_016.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_018.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_020.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_022.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_024.000deg.sac: ''
  30-60s/export/sac/phi45-90/ZZ_026.000deg.sac: ''
  30-60s/export/stack.nc: ''
  30-60s/figures/bootstrap.pdf: ''
  30-60s/figures/bootstrap.png: ''
  30-60s/figures/correlogram.pdf: ''
  30-60s/figures/correlogram.png: ''
  30-60s/figures/coverage.pdf: ''
  30-60s/figures/coverage.png: ''
  30-60s/figures/fit.pdf: ''
  30-60s/figures/fit.png: ''
  30-60s/figures/geometry.pdf: ''
  30-60s/figures/geometry.png: ''
  30-60s/figures/groups.pdf: ''
  30-60s/figures/groups.png: ''
  30-60s/figures/observed_expected.pdf: ''
  30-60s/figures/observed_expected.png: ''
  30-60s/figures/phi_comparison.pdf: ''
  30-60s/figures/phi_comparison.png: ''
  30-60s/figures/phi_waveforms.pdf: ''
  30-60s/figures/phi_waveforms.png: ''
  30-60s/figures/ranking.pdf: ''
  30-60s/figures/ranking.png: ''
  30-60s/figures/record_section.pdf: ''
  30-60s/figures/record_section.png: ''
  30-60s/figures/residual_map.pdf: ''
  30-60s/figures/residual_map.png: ''
  30-60s/figures/residuals.pdf: ''
  30-60s/figures/residuals.png: ''
  30-60s/figures/review.pdf: ''
  30-60s/figures/review.png: ''
  30-60s/figures/sensitivity.pdf: ''
  30-60s/figures/sensitivity.png: ''
  30-60s/figures/slant_stacks.pdf: ''
  30-60s/figures/slant_stacks.png: ''
  30-60s/figures/spin_angle.pdf: ''
  30-60s/figures/spin_angle.png: ''
  30-60s/fit.csv: name,change_percent,uncertainty_percent,status,property,top_km,bottom_km,resolution,trades_off_with,trade_off,fitted_before,fitted_after,held_out_before,held_out_after,held_out_gain_uncertainty,data
  30-60s/fitted.nd: ''
  30-60s/group_differences.csv: group,minus,phase,residual_s,uncertainty_s,status,ellipticity_s,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/groups.csv: group,phase,distance_deg,residual_s,uncertainty_s,source_bias_s,ellipticity_s,similarity,status,geometry_bias_s,bias_status,resampled,events,pairs,distance_min_deg,distance_max_deg,amplitude,snr,slowness_s_deg,expected_slowness_s_deg,ray_slowness_s_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,stack,data
  30-60s/groups/1-all/expected.h5: ''
  30-60s/groups/1-all/stack.h5: ''
  30-60s/illumination.csv: phase,distance_deg,theta0_deg,incidence_deg,gamma,phi_spread_s,std_s,verdict,reason,feature,events,source_concentration,phi_spread_error_s,data
  30-60s/map.csv: phase,latitude,longitude,south_deg,north_deg,west_deg,east_deg,residual_s,uncertainty_s,status,ellipticity_s,crust_s,mantle_s,corrected_s,mantle_coverage,similarity,snr,events,pairs,note,data
  30-60s/models.csv: model,correlation,uncertainty,rank,behind,behind_uncertainty,data
  30-60s/models_by_phase.csv: phase,model,correlation,uncertainty,rank,behind,behind_uncertainty,data
  30-60s/moveout.csv: phase,distance_min_deg,distance_max_deg,phi_min_deg,phi_max_deg,feature,offset_s,snr,pairs,status,data
  30-60s/picks.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,time_s,ray_time_s,snr,pairs,status,mean_distance_deg,auto_time_s,review,data
  30-60s/quality.csv: event,channel,status,reason,flag,note,coverage,neighbour_correlation,neighbour_delay_s,data
  30-60s/residuals.csv: phase,distance_deg,residual_s,uncertainty_s,source_bias_s,ellipticity_s,similarity,status,geometry_bias_s,bias_status,resampled,events,pairs,distance_min_deg,distance_max_deg,amplitude,snr,slowness_s_deg,expected_slowness_s_deg,ray_slowness_s_deg,resampling_error_s,source_error_s,widening_s,early_s,early_error_s,late_s,late_error_s,long_s,long_error_s,short_s,short_error_s,note,crust_s,mantle_s,corrected_s,mantle_coverage,data
  30-60s/review.csv: phase,distance_deg,phi_min_deg,phi_max_deg,feature,auto_time_s,auto_status,decision,moved_time_s,data
  30-60s/sensitivity.csv: phase,method,property,top_km,bottom_km,shift_s_percent,data
  30-60s/spin.csv: phase,spin_angle_deg,angle_min_deg,angle_max_deg,residual_s,uncertainty_s,status,ellipticity_s,crust_s,mantle_s,corrected_s,mantle_coverage,similarity,snr,events,pairs,note,data
  30-60s/stack.h5: ''
  30-60s/trade_offs.csv: name,other,trade_off,data
  events.csv: id,time,latitude,longitude,depth_km,magnitude,mrr,mtt,mpp,mrt,mrp,mtp,half_duration_s
  index.html: ''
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
- corecoda.bands
- corecoda.beams
- corecoda.branches
- corecoda.cells
- corecoda.cli
- corecoda.components
- corecoda.errors
- corecoda.files
- corecoda.lags
- corecoda.limits
- corecoda.moments
- corecoda.moved
- corecoda.pairs
- corecoda.phase_names
- corecoda.rays
- corecoda.records
- corecoda.spectra
- corecoda.sphere
- corecoda.stack
- corecoda.store
- corecoda.streams
- corecoda.synthetic
- corecoda.synthetic.earth
- corecoda.synthetic.energy
- corecoda.synthetic.excitation
- corecoda.synthetic.expected
- corecoda.synthetic.harmonics
- corecoda.synthetic.mesh
- corecoda.synthetic.modes
- corecoda.synthetic.pair_sums
- corecoda.synthetic.scattering
- corecoda.synthetic.seismograms
- corecoda.synthetic.solver
- corecoda.synthetic.sources
- corecoda.synthetic.summation
- corecoda.tapers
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
  corecoda.beams.read_beam: path pair_azimuth_deg
  corecoda.moments.magnitude_moment_nm: magnitude
  corecoda.moments.moment_magnitude: tensor_nm
  corecoda.moments.scalar_moment_nm: tensor_nm
  corecoda.moments.typical_half_duration_s: moment_nm
  corecoda.rays.ray: phase distance_deg model branch
  corecoda.rays.ray_curve: phase max_distance_deg model branch
  corecoda.records.Event: id time_s latitude longitude depth_km magnitude tensor_nm half_duration_s
  corecoda.sphere.azimuth_deg: latitude longitude target
  corecoda.sphere.distance_deg: a b
  corecoda.sphere.unit_vectors: latitude longitude
  corecoda.store.Provenance: settings simulated
  corecoda.store.Provenance.then: self settings
  corecoda.store.Stack: lag_s distance_deg phi_edges_deg ccf count mean_distance_deg component method range_deg range_ccf
  corecoda.store.Stack.phi_bins: self phi_deg
  corecoda.store.Stack.section: self phi_deg linear
  corecoda.store.Stack.snapped: self phi_deg
  corecoda.store.pair_correlation: path first second
  corecoda.store.pair_stream: path first second
  corecoda.store.read_pairs: path
  corecoda.store.read_provenance: path
  corecoda.store.read_stack: path
  corecoda.store.stack_stream: path phi_deg
  corecoda.synthetic.earth.read_model: name_or_path
  corecoda.synthetic.expected.expected_correlation: modes event latitudes longitudes pairs lag_s window_s band_s component source_memory groups normalize whitening_mhz
  corecoda.synthetic.modes.mode_band_hz: bands_s
  corecoda.synthetic.modes.solve_modes: model degrees band_hz threads toroidal
  corecoda.synthetic.seismograms.ground_velocity: modes event latitudes longitudes start_s step_s count tensors_nm component source_memory random_phases seed
  corecoda.synthetic.seismograms.random_tensors: event count seed
  corecoda.synthetic.sources.random_tensors: event count seed
  corecoda.theory.ArrivalTimes: crossing_s peak_s trough_s
  corecoda.theory.Beam: direction_deg amplitude uncertainty
  corecoda.theory.Beam.resampled: self count
  corecoda.theory.Cone: travel_time_s theta_max_deg deviation energy
  corecoda.theory.Derivatives: second third fourth
  corecoda.theory.Ensemble: direction_deg mean spread phase_group
  corecoda.theory.Layer: thickness_km speed_km_s separation_km
  corecoda.theory.ModalSystem: omega_rad_s at_a at_b
  corecoda.theory.Modes: omega_rad_s at_a at_b
  corecoda.theory.Passband: short_s long_s taper
  corecoda.theory.Passband.wavelet: self time_s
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
- best_events
- bootstrap
- catalog
- check_degrees
- compare_models
- correlate
- download
- estimate
- event_quality
- expect
- export
- export_stack
- fdsn_events
- fdsn_horizontals
- fdsn_stations
- fdsn_waveforms
- fit_model
- illumination
- index
- inventory
- map
- match
- models
- modes
- page
- pick
- plan
- plot_data
- plot_fit
- plot_groups
- plot_map
- plot_picks
- plot_ranking
- plot_residuals
- preprocess
- preprocess_horizontals
- quality
- rays
- residuals
- simulate
- simulate_horizontals
- simulate_stations
- stack
- theory
- theory_beam
- theory_other_figures
- theory_paper_figures
- theory_phases
- theory_tables
- time_cells
- time_groups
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
  - best_events
  - bootstrap
  - catalog
  - check_degrees
  - compare_models
  - correlate
  - event_quality
  - expect
  - export
  - export_stack
  - fit_model
  - illumination
  - inventory
  - map
  - match
  - models
  - modes
  - page
  - pick
  - plan
  - plot_data
  - plot_fit
  - plot_groups
  - plot_map
  - plot_picks
  - plot_ranking
  - plot_residuals
  - preprocess
  - preprocess_horizontals
  - quality
  - rays
  - residuals
  - simulate
  - simulate_horizontals
  - simulate_stations
  - stack
  - theory
  - theory_beam
  - theory_other_figures
  - theory_paper_figures
  - theory_phases
  - theory_tables
  - time_cells
  - time_groups
  settings:
    bands_s:
    - - 30
      - 60
    components:
    - ZZ
    - RR
    correlate:
      max_lag_s: 1200
    events:
      min_magnitude: 9
    groups:
    - name: all
    models:
      compare:
      - ak135f_no_mud
      fit:
      - bottom_km: 2891.5
        name: mantle
        property: vs
        top_km: 660
    output: out
    phases:
    - ScS
    - PcS
    picks:
      compare_phi_deg:
      - - 0
        - 45
      - - 45
        - 90
      phi_ranges_deg:
      - - 0
        - 45
    reference:
      degrees: &id001
      - 0
      - 160
      differences:
      - - ScS
        - PcS
    stack:
      distance_bin_deg: 2
      max_distance_deg: 26
      phi_bin_deg: 45
    stacking:
      best_events: 1
      method: phase_weighted
    stations:
      inventory: rolling-array
    synthetic:
      degrees: *id001
      stations: 30
    theory:
      beam: beam.csv
  targets:
  - residuals
  - theory
  - map
  - models
  - export
targets:
- all
- residuals
- theory
- map
- models
- export
- estimate
- download
