# Meste, Janusek and Maniewski, Computers in Cardiology 2007: Figs. 1 to 5.
study: meste2007

realisations: 200 # the figures show the first; the claims count over all
seed: 0

recording: physionet:ptbdb/patient104/s0306lre # its median ST-T segment, scaled to 1000 µV, is the T wave
lead: v3
window_beats: 16 # of both detectors; at most 18, since an episode has 20 beats

# The paper prints none of these sizes. They fit within the axes of its figures.
alternans_uv: 100 # even minus odd at the peak, which is twice the paper's v
noise_uv: 20
scale_sd: 0.03 # Fig. 4 has a tenth of this and of the next
offset_sd_uv: 30

angioplasty: # Fig. 5
  recording: null # a STAFF III record with an LAD occlusion: a path or a physionet: address
  lead: null # null: the first
  occlusion_beat: 178

quick:
  realisations: 20
