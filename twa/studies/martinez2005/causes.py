"""Why a claim differs with the study's own settings, by the name of its test."""

CAUSES: dict[str, str] = {
    "demodulation": (
        "CD follows the rectangular window closely (0.98). The Hann window is shorter in effect, "
        "and responds more to an artefact of the record near 210 s; without that the test is met."
    ),
    "variable_threshold": (
        "the noise covers the 20 s in which the added episode rises, and detection begins at "
        "264 s, once the window holds mostly full alternans. With ramp_s=0 the test is met."
    ),
    "signs_long": (
        "there is no false detection, but the count uses one sample a beat and reaches 25 only in "
        "the middle of the episode. With ramp_s=0, or with 200 µV, the test is met."
    ),
    "mma_robust": (
        "the limiter holds the step to K = 32 µV, as it should. This record's ectopic beat is so "
        "small in this lead that the step without the limiter is little larger."
    ),
}
