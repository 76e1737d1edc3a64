# Every method and the verdict, on real backgrounds with recorded noise and added alternans.
study: benchmark

# Which patients to use, with the first or second half of the noise records. Tune only on
# `development`. The two lists take each database's records in turn.
patients: report
seed: 0
# Length of a trial's recording.
duration_s: 120
# Each trial draws the RMS of each noise from these ranges. It is independent between leads.
noise_uv: {bw: [30, 100], ma: [10, 30], em: [10, 40]}

# Methods of the catalogue, or `all`.
methods: all
# Further methods, declared as under `methods` in a run's config. Other window lengths give the
# published methods their best chance.
variants:
  sm_64: {base: sm, window_beats: 64, step_beats: 8}
  llr_64: {base: llr, window_beats: 64}
  llr_64_pca: {base: llr, window_beats: 64, multilead: pca}
  llr_64_pica: {base: llr, window_beats: 64, multilead: pica}
# Options of the verdict.
verdict: {}

# In each of the three experiments, `leads` maps a number of leads to the trials for each patient,
# and `noise_share` multiplies noise_uv. Every trial is also run with no alternans.
detection:
  leads: {1: 3, 8: 8}
  noise_share: 1
  amplitudes_uv: [10, 20, 40, 80, 160]
# A trial of `detection` draws one of these: throughout, for 64 beats, or reversing every 40 to 80.
# In the other experiments the alternans is steady.
courses: [steady, steady, steady, episodic, reversing]
# For each trial of `detection`, this many more with no alternans. They set the thresholds.
extra_nulls: 2
# The verdict's amplitude at ordinary noise: that of a resting ECG, and a little more.
accuracy:
  leads: {1: 6, 12: 4}
  noise_share: 0.2
  amplitudes_uv: [10, 20, 50, 100, 200]
# A patient's median beat, repeated under each trap. Half the trials have a fifth of the noise.
traps: [wander, breathing_4, breathing_6, hum, half_sample_rr, alternating_rr, bigeminy]
trapped:
  leads: {1: 4, 8: 2}
  noise_share: 1
  amplitudes_uv: [40]

# Also give the verdict on each patient's whole recording, with nothing added.
whole_recordings: true
# Long recordings that are free of alternans: the `other` patients' beat series, read again at this
# many steps from 1.1 to 1.9 beats. Joined, such warps make a day, which is run once more with one
# episode added. 0 leaves out the steps or the day.
warped: {steps: 10, day_beats: 100000, episode_uv: 50, episode_beats: 200}
# Recordings with a known answer: whether they are to be positive.
checks:
  physionet:twadb/twa34: true
  physionet:twadb/twa00: false
  physionet:twadb/twa02: false
# Bootstrap resamples of the patients.
resamples: 500

development:
  multilead:
    - physionet:ptbdb/patient001/s0010_re
    - physionet:ptbdb/patient104/s0306lre
    - physionet:ptbdb/patient116/s0302lre
    - physionet:ptbdb/patient121/s0311lre
    - physionet:ptbdb/patient166/s0275lre
    - physionet:ptbdb/patient182/s0308lre
    - physionet:ptbdb/patient234/s0460_re
    - physionet:ptbdb/patient252/s0487_re
  other:
    - physionet:mitdb/100
    - physionet:mitdb/102
    - physionet:mitdb/106
    - physionet:mitdb/108
    - physionet:mitdb/112
    - physionet:mitdb/115
    - physionet:mitdb/117
    - physionet:mitdb/119
    - physionet:mitdb/122
    - physionet:mitdb/124
    - physionet:mitdb/203
    - physionet:mitdb/207
    - physionet:mitdb/209
    - physionet:mitdb/220
    - physionet:mitdb/230
    - physionet:qtdb/sel16265
    - physionet:qtdb/sel33
    - physionet:qtdb/sele0104
    - physionet:qtdb/sele0111
    - physionet:qtdb/sele0607
report:
  multilead:
    - physionet:ptbdb/patient005/s0031lre
    - physionet:ptbdb/patient105/s0303lre
    - physionet:ptbdb/patient117/s0291lre
    - physionet:ptbdb/patient122/s0312lre
    - physionet:ptbdb/patient173/s0305lre
    - physionet:ptbdb/patient184/s0336lre
    - physionet:ptbdb/patient238/s0466_re
    - physionet:ptbdb/patient255/s0491_re
  other:
    - physionet:mitdb/101
    - physionet:mitdb/103
    - physionet:mitdb/107
    - physionet:mitdb/109
    - physionet:mitdb/114
    - physionet:mitdb/116
    - physionet:mitdb/118
    - physionet:mitdb/121
    - physionet:mitdb/123
    - physionet:mitdb/201
    - physionet:mitdb/205
    - physionet:mitdb/208
    - physionet:mitdb/215
    - physionet:mitdb/223
    - physionet:qtdb/sel302
    - physionet:qtdb/sel803
    - physionet:qtdb/sele0106
    - physionet:qtdb/sele0409

quick:
  methods: [sm, mma, llr]
  detection: {leads: {1: 1, 8: 1}, amplitudes_uv: [10, 40, 160]}
  extra_nulls: 1
  accuracy: {leads: {1: 1, 12: 1}, amplitudes_uv: [10, 100]}
  trapped: {leads: {1: 1, 8: 1}}
  whole_recordings: false
  warped: {steps: 4, day_beats: 10000}
  resamples: 100
  report:
    multilead: [physionet:ptbdb/patient105/s0303lre, physionet:ptbdb/patient117/s0291lre]
    other: [physionet:mitdb/101, physionet:qtdb/sel302]
