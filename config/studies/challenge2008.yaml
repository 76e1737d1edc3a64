# The PhysioNet/Computers in Cardiology Challenge 2008: rank the 100 records of twadb by their
# alternans. Every record that can be had is scored.
study: challenge2008

methods: [verdict, sm, mma, llr]
# What a record is ranked by, as its largest value over the leads. amplitude_uv is 0 where
# nothing is detected; max_amplitude_uv is not.
measure: amplitude_uv
# Score only the records whose number is a multiple of this.
every: 1

quick:
  every: 2
