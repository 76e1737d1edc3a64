# Martínez and Olmos, Methodological principles of T wave alternans analysis: a unified
# framework. IEEE TBME 2005;52:599, section IV-E. Times count from start_s.
study: martinez2005

# Sig1. The paper's angioplasty record is not identified. This is the mitdb lead and stretch
# whose ST-T varies least from beat to beat, of those with no ectopic beat in 382 s and a
# ventricular one elsewhere to put into Sig2.
# For a record of your own, give its path and its episode, and set alternans_uv to 0.
recording: physionet:mitdb/121
lead: V1
annotations: atr       # tells which beats are ectopic; null detects them
start_s: 580
duration_s: 382
episode_s: [240, 330]
alternans_uv: 100      # added in the episode: peak of even minus odd
ramp_s: 20             # its rise and its fall

# Sig2. An ectopic beat takes a beat's place (ABXBA), or comes between two (ABXAB) and so
# breaks the phase.
ectopic_beats:
  - {time_s: 78, breaks_phase: false}
  - {time_s: 155, breaks_phase: false}
  - {time_s: 256, breaks_phase: false}
  - {time_s: 295, breaks_phase: true}

# Sig3: Gaussian noise below 20 Hz.
noise_uv: 50
noise_intervals_s: [[117, 155], [236, 276]]
seed: 0

quick: {} # the whole study is quick
