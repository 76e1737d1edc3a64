inputs: []
join: false
mirror: https://physionet.org/files
cache: null
reading:
  fs: null
  units: null
  variable: null
  leads: null
  annotations: null
preprocess:
  mode: ecg
  mains_hz:
  - 50.0
  - 60.0
  lowpass_hz: 50.0
  highpass_hz: null
  rate_hz: 250.0
  detector: auto
  alignment: qrs
  baseline: spline
  baseline_knots: 2
  baseline_window_ms: 1000.0
  window: adaptive
  window_start_ms: 80.0
  window_length_ms: 300.0
  flags: true
  premature_fraction: 0.2
  noise_limit_uv: 200.0
  bad_beats: same_parity
  exclusions: true
  max_bad_fraction: 0.1
  column_lowpass_hz: null
  row_stopband_cpb: null
  electrogram:
    stimulus_file: null
    coordinates_file: null
    triangles_file: null
    lowpass_hz: 25.0
    search_ms: 180.0
    window_ms:
    - 101.0
    - 300.0
    window_beats: 64
    false_discovery_rate: 0.05
variants: {}
analyze:
- llr
- verdict
methods:
  llr:
    preprocessing: default
    reduction: decimation
    coefficients: 30
    multilead: none
    statistic: laplacian
    window_beats: 32
    step_beats: 1
    decision: threshold
    threshold: 0.1
    min_beats: 1
    min_amplitude_uv: 0.5
  verdict:
    significance: 0.05
    surrogates: 999
    min_amplitude_uv: 2.0
    max_detection_limit_uv: 50.0
    seed: 0
clinical:
  valt_uv: 1.9
  ratio: 3.0
  noise_uv: 1.8
  onset_bpm: 110.0
  negative_bpm: 105.0
  mma_cut_uv: 47.0
  mma_noise_uv: 20.0
  average_index_cut_uv: 3.7
  band_edges_bpm:
  - 60.0
  - 70.0
  - 80.0
  - 90.0
  - 100.0
  - 110.0
  - 120.0
statistics:
  group_by: group
  alpha: 0.05
  correction: holm
  t_test: student
simulate:
  fifty:
    duration_s: 45.0
    fs: 250.0
    leads:
    - V5
    seed: 0
    background:
      kind: parametric
      source: null
      start_s: 0.0
      variation: 0.0
    rhythm:
      kind: regular
      heart_rate_bpm: 105.0
      variability_ms: 0.0
      alternation_ms: 20.0
      restitution: 0.0
    ectopy:
      kind: ventricular
      fraction: 0.0
      beats: []
      coupling: 0.7
      phase_reset: false
    alternans:
      amplitude_uv: 50.0
      shape: hann
      span_ms: null
      lead_weights: null
      pattern: steady
      period_beats: 64
      levels:
      - 0.4
      - 1.0
      episodes_s: []
      ramp_s: 0.0
    noise:
    - kind: white
      rms_uv: 2.0
      snr_db: null
    wander:
      amplitude_uv: 0.0
      frequency_hz: 0.3
      phase_deg: 0.0
    hum:
      amplitude_uv: 0.0
      frequency_hz: 50.0
      phase_deg: 0.0
    breathing:
      depth: 0.0
      baseline_uv: 0.0
      rr_ms: 0.0
      frequency_hz: 0.25
      beats_per_breath: null
      shape: sine
    impulses:
      count: 0
      beats: []
      amplitude_uv: 500.0
      width_ms: 200.0
    group: null
studies: {}
quick: false
batch_records: 64
