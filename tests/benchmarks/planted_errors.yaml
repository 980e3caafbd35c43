# One-line errors that the quick tests must catch. planted_errors.py plants each in turn.
#
#   what: the error, in words
#   file: where it is planted
#   old:  text that stands in the file exactly once
#   new:  what takes its place
#   test: the file of tests that should catch it, or one test as file::name

# Preprocessing

- what: the response is multiplied in, and not divided out
  file: scripts/preprocess/resampling.py
  old: factors = taper / np.where(values != 0, values, np.inf)
  new: factors = taper * values
  test: tests/preprocess/test_signs.py

- what: the response's phase has the wrong sign
  file: scripts/preprocess/resampling.py
  old: else response.at(frequencies_hz)
  new: else response.at(frequencies_hz).conj()
  test: tests/preprocess/test_signs.py

- what: a start between samples is shifted the wrong way
  file: scripts/preprocess/resampling.py
  old: (float(recipe.times_s[samples.start]) - segment.start_s) / period_s
  new: (segment.start_s - float(recipe.times_s[samples.start])) / period_s
  test: tests/preprocess/test_signs.py

- what: decimation delays its interleaved samples the wrong way
  file: scripts/preprocess/resampling.py
  old: -comb / length
  new: comb / length
  test: tests/preprocess/test_signs.py

- what: a vertical that points down is not turned over
  file: scripts/preprocess/resampling.py
  old: factor = stretch.sign * scale
  new: factor = scale
  test: tests/preprocess/test_records.py::test_a_channel_that_points_down_is_turned_over

- what: displacement is integrated, and not differentiated
  file: scripts/preprocess/units.py
  old: "** (DERIVATIVES[self.name] - 1)"
  new: "** (1 - DERIVATIVES[self.name])"
  test: tests/preprocess/test_misreadings.py::test_corrected_sac_gives_the_time_of_velocity

- what: azimuths of horizontals run anticlockwise
  file: scripts/preprocess/motion.py
  old: math.radians(epoch.azimuth_deg)
  new: math.radians(-epoch.azimuth_deg)
  test: tests/preprocess/test_signs.py

- what: a horizontal's dip is upward
  file: scripts/preprocess/motion.py
  old: -math.sin(dip)
  new: math.sin(dip)
  test: tests/preprocess/test_signs.py

- what: the running mean is twice as long as the config says
  file: scripts/preprocess/preprocess.py
  old: recipe.running_mean_s / recipe.step_s / 2
  new: recipe.running_mean_s / recipe.step_s
  test: tests/preprocess/test_signs.py

- what: the whitening's width is taken in Hz, and not in mHz
  file: scripts/preprocess/preprocess.py
  old: recipe.whitening_mhz * 1e-3
  new: recipe.whitening_mhz
  test: tests/preprocess/test_signs.py

- what: the whitening is twice as wide as the config says
  file: scripts/preprocess/preprocess.py
  old: recipe.fft_length * recipe.step_s / 2
  new: recipe.fft_length * recipe.step_s
  test: tests/preprocess/test_signs.py

- what: records are divided by their energy, and not by its root
  file: scripts/preprocess/preprocess.py
  old: np.sqrt(energy)
  new: energy
  test: tests/preprocess/test_signs.py

- what: every processed record is reversed in time
  file: scripts/preprocess/preprocess.py
  old: return inside * _ratio
  new: return inside.conj() * _ratio
  test: tests/preprocess/test_signs.py

# Synthetics

- what: the radiation pattern is turned by 180°
  file: lib/corecoda/synthetic/excitation.py
  old: np.radians(180 - azimuth_deg)
  new: np.radians(-azimuth_deg)
  test: tests/synthetic/test_first_motions.py

- what: the radiation pattern is mirrored east to west
  file: lib/corecoda/synthetic/excitation.py
  old: np.radians(180 - azimuth_deg)
  new: np.radians(180 + azimuth_deg)
  test: tests/synthetic/test_first_motions.py

- what: Mθφ has the wrong sign in transverse motion
  file: lib/corecoda/synthetic/excitation.py
  old: "- tp * np.cos(2 * psi)"
  new: + tp * np.cos(2 * psi)
  test: tests/synthetic/test_first_motions.py

- what: every seismogram is upside down
  file: lib/corecoda/synthetic/excitation.py
  old: step_response = -1j
  new: step_response = 1j
  test: tests/synthetic/test_first_motions.py

- what: seismograms are in km/s
  file: lib/corecoda/synthetic/excitation.py
  old: (MASS_UNIT_KG * M_PER_KM)
  new: (MASS_UNIT_KG * M_PER_KM**2)
  test: tests/synthetic/test_first_motions.py

- what: the vertical shear at the source has the wrong sign in V
  file: lib/corecoda/synthetic/modes.py
  old: dv + (k * u - v) / r
  new: dv + (k * u + v) / r
  test: tests/synthetic/test_modes.py

- what: dispersion speeds long waves up
  file: lib/corecoda/synthetic/energy.py
  old: elastic + dispersion * loss
  new: elastic - dispersion * loss
  test: tests/synthetic/test_modes.py

- what: self-gravitation repels
  file: lib/corecoda/synthetic/energy.py
  old: stiffness -= _self_gravitation
  new: stiffness += _self_gravitation
  test: tests/synthetic/test_modes.py

- what: the source's pulse comes before its origin time
  file: lib/corecoda/synthetic/sources.py
  old: x = 1j * angular_rad_s
  new: x = -1j * angular_rad_s
  test: tests/synthetic/test_first_motions.py

- what: the scattered part of a seismogram is weighted by its energy, and not its amplitude
  file: lib/corecoda/synthetic/seismograms.py
  old: math.sqrt(1 - source_memory) * scattered
  new: (1 - source_memory) * scattered
  test: tests/synthetic/test_seismograms.py::test_the_source_memory_is_a_share_of_the_energy

- what: the expected coda's energy decays at the rate of its amplitude
  file: lib/corecoda/synthetic/coda.py
  old: energy_decay_per_s = 2 * angular_rad_s.imag
  new: energy_decay_per_s = angular_rad_s.imag
  test: tests/synthetic/test_expected.py

- what: the expected ZR has the wrong sign where the coda is isotropic
  file: lib/corecoda/synthetic/pair_sums.py
  old: slope = along[:, 0]
  new: slope = -along[:, 0]
  test: tests/synthetic/test_expected.py

- what: the expected correlation conjugates neither station
  file: lib/corecoda/synthetic/expected.py
  old: first_terms.conj() * second_terms
  new: first_terms * second_terms
  test: tests/synthetic/test_expected.py

- what: the expected ZR takes the phase of V/U with the wrong sign
  file: lib/corecoda/synthetic/expected.py
  old: -np.sin(phase_rad)]
  new: np.sin(phase_rad)]
  test: tests/synthetic/test_expected.py::test_a_phase_between_vertical_and_radial_motion_keeps_its_sign

- what: the expected correlation swaps its direct and its isotropic share
  file: lib/corecoda/synthetic/expected.py
  old: share * direct + (1 - share) * isotropic
  new: share * isotropic + (1 - share) * direct
  test: tests/synthetic/test_expected.py

- what: the direct share ignores how bright the pattern is at the stations
  file: lib/corecoda/synthetic/expected.py
  old: np.multiply(source_memory, brightness)
  new: np.multiply(source_memory, 1.0)
  test: tests/synthetic/test_expected.py::test_the_sources_pattern_counts_by_its_power_at_the_stations

- what: the equipartitioned correlation weights a degree by l + 1, and not 2l + 1
  file: lib/corecoda/synthetic/correlation.py
  old: (2 * degrees + 1) / (4
  new: (degrees + 1) / (4
  test: tests/synthetic/test_arrivals.py

# Residuals, regions and beams

- what: the source bias has the wrong sign
  file: scripts/residuals/bias.py
  old: match(phase.expected, template,
  new: match(template, phase.expected,
  test: tests/residuals/test_signs.py

- what: the geometry bias is written with the wrong sign
  file: scripts/residuals/tables.py
  old: '"geometry_bias_s": shift_s(bias.geometry),'
  new: '"geometry_bias_s": -(shift_s(bias.geometry) or 0),'
  test: tests/residuals/test_signs.py

- what: the residual is expected minus observed
  file: scripts/residuals/timing.py
  old: Estimate(self.shift_s, influence_s
  new: Estimate(-self.shift_s, influence_s
  test: tests/residuals/test_signs.py

- what: ellipticity is added to the records, and not taken out
  file: scripts/residuals/arrivals.py
  old: ray_time_s + ellipticity_s[phase, bins]
  new: ray_time_s - ellipticity_s[phase, bins]
  test: tests/residuals/test_signs.py

- what: the ellipticity's delay has the wrong sign
  file: scripts/residuals/ellipticity.py
  old: matrix += sign * np.array(own)
  new: matrix -= sign * np.array(own)
  test: tests/residuals/test_signs.py

- what: the crust and the mantle are added to the residual
  file: scripts/residuals/tables.py
  old: row["residual_s"] - delays.total_s
  new: row["residual_s"] + delays.total_s
  test: tests/residuals/test_signs.py

- what: the anisotropy is fitted with the corrections added
  file: scripts/regions/anisotropy.py
  old: corrected_s = residual_s - np
  new: corrected_s = residual_s + np
  test: tests/residuals/test_signs.py

- what: a later ray is called faster
  file: scripts/regions/anisotropy.py
  old: round(-100 * value_s
  new: round(100 * value_s
  test: tests/residuals/test_signs.py

- what: a difference is the second phase minus the first
  file: scripts/residuals/tables.py
  old: first.timing - second.timing
  new: second.timing - first.timing
  test: tests/residuals/test_signs.py

- what: the travel time is the ray time minus the residual
  file: scripts/residuals/tables.py
  old: time_s[distance_bin] + phase.timing
  new: time_s[distance_bin] - phase.timing
  test: tests/residuals/test_signs.py

- what: the direct and the isotropic part are swapped
  file: scripts/residuals/memory.py
  old: return cls(1 - share, share)
  new: return cls(share, 1 - share)
  test: tests/residuals/test_signs.py

- what: the variance inflation is left out of the error bar
  file: scripts/residuals/jackknife.py
  old: block_variance = block_variance * variance_inflation
  new: block_variance = block_variance * 1
  test: tests/residuals/test_error_bars.py

- what: the sources' error is left out of the error bar
  file: scripts/residuals/timing.py
  old: + self.source_error_s**2 + self.widening_s**2
  new: + self.widening_s**2
  test: tests/residuals/test_error_bars.py

- what: clustered stations are weighted up
  file: scripts/residuals/station_weights.py
  old: (1 / neighbour_count)
  new: (1 * neighbour_count)
  test: tests/residuals/test_station_weights.py

- what: the beams' left and right are swapped
  file: scripts/beams/geometry.py
  old: across_deg=azimuth_deg *
  new: across_deg=-azimuth_deg *
  test: tests/beams/test_beamformer.py

- what: the flattening turns the coda the other way
  file: lib/corecoda/theory/flattening.py
  old: rate_per_rad = -finite
  new: rate_per_rad = finite
  test: tests/theory/test_flattening.py
