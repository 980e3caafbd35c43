# The JSON Schema that the merged config must meet. Rules that tie keys together are in
# scripts/config/checks.py.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  text: &text { type: string, minLength: 1 }
  optional_text: &optional_text { type: [string, "null"], minLength: 1 }
  optional_number: &optional_number { type: [number, "null"] }
  positive: &positive { type: number, exclusiveMinimum: 0 }
  not_negative: &not_negative { type: number, minimum: 0 }
  share: &share { type: number, minimum: 0, maximum: 1 }
  seed: &seed { type: integer, minimum: 0 }
  names: &names { type: array, items: *text, minItems: 1 }
  source: &source { type: [string, array], minLength: 1, items: *text, minItems: 1 }
  range: &range { type: array, items: *not_negative, minItems: 2, maxItems: 2 }
  degrees: &degrees
    { type: array, items: { type: integer, minimum: 0, maximum: 2000 }, minItems: 2, maxItems: 2 }
  phi_range: &phi_range
    { type: array, items: { type: number, minimum: 0, maximum: 90 }, minItems: 2, maxItems: 2 }

type: object
additionalProperties: false
properties:
  output: *text
  events:
    type: object
    additionalProperties: false
    properties:
      catalog: *text
      start: *optional_text
      end: *optional_text
      min_magnitude: *optional_number
      max_magnitude: *optional_number
      min_depth_km: *optional_number
      max_depth_km: *optional_number
      ids: { type: array, items: *text }
  stations:
    type: object
    additionalProperties: false
    properties:
      inventory: *source
      responses: *optional_text
      networks: *names
      codes: *names
      exclude: { type: array, items: *text }
      region_deg: { type: array, items: { type: number, minimum: -360, maximum: 360 }, maxItems: 4 }
      channels: *names
      locations: { type: array, items: { type: string }, minItems: 1 }
  waveforms:
    type: object
    additionalProperties: false
    properties:
      source: *source
      s3_endpoint: *optional_text
  fdsn:
    type: object
    additionalProperties: false
    properties:
      connections: { type: integer, minimum: 1, maximum: 5 }
      timeout_s: { type: number, exclusiveMinimum: 0, maximum: 86400 }
      retries: { type: integer, minimum: 0, maximum: 1000 }
      backoff_s: *positive
      chunk_channels: { type: integer, minimum: 1 }
      next_channel_below: *share
      restricted: { type: boolean }
      token_file: *optional_text
      login_for: { type: array, items: { type: string, minLength: 1 } }
  window_s: *range
  bands_s:
    type: array
    items: { type: array, items: *positive, minItems: 2, maxItems: 2 }
    minItems: 1
    uniqueItems: true
  components:
    type: array
    items: { type: string, enum: [ZZ, RR, TT, ZR, RZ] }
    minItems: 1
    uniqueItems: true
  phases:
    type: array
    minItems: 1
    items:
      type: [string, object]
      additionalProperties: false
      required: [name]
      properties:
        name: *text
        rays: *text
        branch: { type: integer, minimum: 0 }
        distance_deg:
          { type: array, items: { type: number, minimum: 0, maximum: 180 }, minItems: 2, maxItems: 2 }
  preprocess:
    type: object
    additionalProperties: false
    properties:
      response: { type: string, enum: [remove, none] }
      units: { type: string, enum: [auto, counts, displacement, velocity, acceleration] }
      min_coverage: *share
      step_s: { type: [number, "null"], minimum: 0.01 }
      normalization: { type: string, enum: [running_mean, one_bit, none] }
      running_mean_s: *positive
      whitening_mhz: *not_negative
  flags:
    type: object
    additionalProperties: false
    properties:
      max_delay_s: *positive
      max_turn_deg: { type: number, exclusiveMinimum: 0, maximum: 180 }
      other_event_magnitude: { type: number }
      drop:
        type: array
        items:
          type: string
          enum:
            - out_of_phase
            - turned
            - other_event
            - doubtful_units
            - doubtful_response
            - no_coda
            - event_without_coda
            - sine
  correlate:
    type: object
    additionalProperties: false
    properties:
      max_lag_s: *positive
      keep_pairs: { type: boolean }
  stack:
    type: object
    additionalProperties: false
    properties:
      distance_bin_deg: *positive
      max_distance_deg: { type: number, exclusiveMinimum: 0, maximum: 180 }
      phi_bin_deg: { type: number, exclusiveMinimum: 0, maximum: 90 }
      autocorrelations: { type: boolean }
  stacking:
    type: object
    additionalProperties: false
    properties:
      method: { type: string, enum: [linear, phase_weighted, robust] }
      phase_power: { type: number, minimum: 0, maximum: 10 }
      best_events: { type: [integer, "null"], minimum: 1 }
  picks:
    type: object
    additionalProperties: false
    properties:
      ray_model: *text
      guide_deg: *range
      min_snr: *not_negative
      phi_ranges_deg: { type: array, items: *phi_range, minItems: 1, uniqueItems: true }
      compare_phi_deg: { type: array, items: *phi_range, minItems: 2, maxItems: 2, uniqueItems: true }
      wide_bin_deg: *positive
  bootstrap:
    type: object
    additionalProperties: false
    properties:
      sizes: { type: array, items: { type: integer, minimum: 1 }, minItems: 1 }
      draws: { type: integer, minimum: 10, maximum: 100000 }
      replace: { type: boolean }
      seed: *seed
      figure_distance_deg: *not_negative
  illumination:
    type: object
    additionalProperties: false
    properties:
      min_events: { type: integer, minimum: 2 }
      max_std_s: *positive
      max_phi_spread_s: *positive
      max_source_concentration: *share
  synthetic:
    type: object
    additionalProperties: false
    properties:
      model: *text
      degrees: *degrees
      noise: *not_negative
      horizontal_noise: *not_negative
      stations: { type: integer, minimum: 2 }
      source_memory: *share
      random_phases: { type: boolean }
      seed: *seed
  reference:
    type: object
    additionalProperties: false
    properties:
      model: *text
      degrees: *degrees
      tensors: *optional_text
      mechanisms: { type: integer, minimum: 2, maximum: 200 }
      source_memory: { type: [number, string], minimum: 0, maximum: 1, pattern: ^fit$ }
      station_weights: { enum: [density, equal] }
      min_similarity: *share
      distance_deg: *range
      differences:
        type: array
        items: { type: array, items: *text, minItems: 2, maxItems: 2, uniqueItems: true }
      crust: *optional_text
      mantle: &for_each_wave
        type: object
        additionalProperties: false
        properties: { vp: *optional_text, vs: *optional_text }
      mantle_variables: *for_each_wave
      seed: *seed
  groups:
    type: array
    maxItems: 100
    items:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: *text
        region_deg: { type: array, items: { type: number, minimum: -360, maximum: 360 }, maxItems: 4 }
        spin_angle_deg: *phi_range
        start: *optional_text
        end: *optional_text
  map:
    type: object
    additionalProperties: false
    properties:
      cell_deg: { type: number, minimum: 1, maximum: 90 }
      max_distance_deg: { type: number, exclusiveMinimum: 0, maximum: 170 }
  beams:
    type: object
    additionalProperties: false
    properties:
      spans: { type: integer, minimum: 1, maximum: 50 }
  models:
    type: object
    additionalProperties: false
    properties:
      compare: { type: array, items: *text, uniqueItems: true }
      fit:
        type: array
        maxItems: 20
        items:
          type: object
          additionalProperties: false
          required: [name, property, top_km, bottom_km]
          properties:
            name: *text
            property: { type: string, enum: [vp, vs, density] }
            top_km: { type: number }
            bottom_km: { type: number }
  theory:
    type: object
    additionalProperties: false
    properties:
      thresholds_s:
        { type: array, items: { type: array, items: *positive, minItems: 2, maxItems: 2 } }
      max_distance_deg: { type: number, minimum: 1, maximum: 180 }
      travel_time_s: *positive
      band_s: { type: array, items: *positive, minItems: 2, maxItems: 2 }
      taper: *share
      cycles:
        type: array
        items: { type: number, exclusiveMinimum: 0, maximum: 20 }
        minItems: 1
        maxItems: 8
        uniqueItems: true
      deviation:
        type: object
        additionalProperties: false
        properties:
          size_s: { type: number }
          rate: { type: number, exclusiveMinimum: 0, maximum: 50 }
      scaling_theta0_deg:
        type: array
        items: { type: number, minimum: 1, maximum: 60 }
        minItems: 2
        uniqueItems: true
      modes:
        type: object
        additionalProperties: false
        properties:
          count: { type: integer, minimum: 2, maximum: 1000 }
          stations:
            type: array
            items: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1 }
            minItems: 2
            maxItems: 2
      pair:
        type: object
        additionalProperties: false
        properties:
          period_s: *positive
          distance_km: *positive
          speed_km_s: *positive
          azimuth_deg: { type: number, minimum: -360, maximum: 360 }
      source_widths_deg: { type: array, items: *positive, minItems: 1, maxItems: 7, uniqueItems: true }
      beam: *optional_text
