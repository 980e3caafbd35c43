"""The equations of two papers: arrays in, arrays out, no files. docs/theory.md maps them.

Xia: Xia, Feng & Chen (2026), Perturbation analysis of travel-time accuracy for core phases
reconstructed from seismic interferometry.

Tsai: Tsai & Sager (2022), The relationship between cross correlations and Green's functions in
ambient noise interferometry with Bayesian constraints, Geophys. J. Int. 228, 816–825.

Only the names imported here are public.
"""

from corecoda.theory.arrivals import ArrivalTimes, Passband, arrival_times, cone_waveform
from corecoda.theory.beams import Beam
from corecoda.theory.cone import (
    Cone,
    cone_spectrum,
    spurious_lag_s,
    truncated_arrivals,
    truncated_spectrum,
)
from corecoda.theory.ensembles import (
    Ensemble,
    beam_ensemble,
    ensemble_correlation,
    plane_wave_displacement,
    sector_integral,
    with_common_phase,
    with_linear_constraints,
)
from corecoda.theory.expected import (
    equipartition_correlation,
    equipartition_slope,
    global_energy_correlation,
    global_energy_slope,
    local_energy_correlation,
    local_energy_slopes,
    unconstrained_correlation,
)
from corecoda.theory.flattening import flattening_drift_s_deg
from corecoda.theory.layer import (
    Layer,
    angular_energy_density,
    far_field_time_difference_s,
    interstation_path_km,
    layer_correlation,
    layer_spectrum,
    path_to_a_km,
    path_to_b_km,
    source_coordinates,
    time_difference_s,
)
from corecoda.theory.modes import (
    ModalSystem,
    Modes,
    displacement,
    global_energy,
    green_function,
    local_energy,
    ring_modes,
    state_correlation,
    string_modes,
    uncorrelated_mode_correlation,
)
from corecoda.theory.perturbation import (
    Derivatives,
    deviation_derivatives,
    example_deviation_s,
    first_order_shift_s,
    perturbed_time_difference_s,
    series_time_difference_s,
    time_error_estimate_s,
)
from corecoda.theory.plane_waves import (
    TimeBias,
    beam_correlation,
    beam_time_bias,
    isotropic_correlation,
    localised_source_correlation,
    localised_source_time_bias,
    plane_wave_correlation,
    plane_wave_energy,
    plane_wave_energy_correlation,
)
from corecoda.theory.sampling import SampledCorrelation, sampled_correlation
from corecoda.theory.thresholds import (
    gamma,
    max_deviation_angle_deg,
    phase_separation_rad,
    threshold_angle_deg,
)

__all__ = [name for name, value in list(globals().items()) if callable(value)]
