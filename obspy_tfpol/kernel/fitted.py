"""The constants of the wave model that cannot be derived.

``python -m benchmarks.constants`` fits each of them, on other Earth models than those that the
validation uses, and prints how the result depends on it. The regressions of `calibration` have a
script of their own.
"""

# The noise
#: The most power that real noise has on its first principal axis, over that on its second.
MAX_NOISE_EIGENVALUE_RATIO = 12.0
#: Motion in all directions counts as noise once it has lasted this many periods in most bands.
LEVEL_PERIODS = 60.0
#: Coda begins where the power in the quietest direction jumps by this factor.
ONSET_RATIO = 10.0
#: The largest factor by which the power of noise alone changes within a record.
NOISE_RANGE = 300.0

# Body waves against Rayleigh waves
#: The prior odds of a body wave are ``BODY_ODDS / (EARLY_RAYLEIGH_SHARE + arrived)``, where
#: `arrived` is the share of the Rayleigh waves' energy that has come by then.
BODY_ODDS = 0.025
EARLY_RAYLEIGH_SHARE = 0.002

# The directions of surface waves
#: The probability that a band's strongest patch is the direct wave, and not a scattered one.
DIRECT_PROBABILITY = 0.99
#: For a weaker patch, that probability falls with its power to this exponent.
DIRECT_EXPONENT = 0.5
#: A band counts for at most this many effective samples. Beyond them, the Earth's structure and not
#: the noise limits what it can tell, and a long coda must not outweigh the direct wave.
BAND_SAMPLES = 20.0
#: Motion with a larger H/V is less likely to be a Rayleigh wave than a Love wave from the side.
FLATTEST_HV = 5.0
#: The terms of `surface_axes.variance_factor`, by which a direction's variance differs from what
#: its likelihood claims. There is one for where noise limits the direction, one for each wave where
#: the other wave does, and a multiple of the disagreement between octaves.
NOISE_VARIANCE = 0.65
RAYLEIGH_VARIANCE = 0.2
LOVE_VARIANCE = 0.85
VARIANCE_FROM_SCATTER = 0.4
#: The probability that a Love wave is phase-locked to a Rayleigh pulse, and the exponent with which
#: that falls with the length of a longer wave train.
PHASE_LOCK_PROBABILITY = 0.4
PHASE_LOCK_EXPONENT = 6.0

# The band of a known earthquake's surface waves
#: A voice has half of its full weight at this ratio of the Rayleigh wave's power to the noise's.
HALF_WEIGHT_SNR = 30.0
#: A band loses this share of its score for each octave above the predicted one, since shorter
#: periods leave the great circle more.
OCTAVE_COST = 0.1

# The 180° ambiguity
#: The sense of rotation is averaged with this many effective samples that have none, so that a
#: very weak wave decides nothing.
UNDECIDED_SAMPLES = 0.3
#: The probability that even a clear sense says nothing of the side. It lets a clear P wave decide.
MISLEADING_SENSE = 0.01

# P waves
#: A voice's weight falls as ``exp(-(periods since its onset / CODA_PERIODS)^2)``.
CODA_PERIODS = 1.25
#: An onset is the first wave's if its log STA/LTA has this share of the record's highest.
FIRST_ONSET_SHARE = 0.2
#: Structure turns a P wave at f Hz by ``P_SCATTER sqrt(1 + f)`` degrees, as one sigma.
P_SCATTER = 5.0
#: The probability that the first motion in a voice is the direct wave.
P_DIRECT = 0.8
#: The prior log-odds that a first motion is a P wave.
P_LOG_ODDS = 3.0
#: The variance of a P wave's direction, over what its voices give if each is taken on its own.
P_VARIANCE = 0.5

# All waves together
#: The weight of the surface waves beside a P wave of the same sigma, as far as the Earth and not
#: the noise sets that sigma. A P wave's sigma then owes more to a few gross errors.
SURFACE_WEIGHT = 0.5

# The calibration, from ``python -m benchmarks.calibration``

#: The coefficients of each wave's features in the log-odds that it is present and its axis right.
RELIABILITY = {
    "p": {
        "intercept": 8.67,
        "log_precision": 1.0,
        "sigma": -0.52,
        "transverse_quadrature": -4.65,
        "disagreement": -0.53,
        "expected": 0.92,
    },
    "rayleigh": {
        "intercept": -2.82,
        "misfit": -2.65,
        "strength": 1.27,
        "log_gross_error": -0.2,
        "long_period": 0.77,
    },
    "love": {
        "intercept": -2.78,
        "misfit": -0.55,
        "strength": 1.31,
        "log_gross_error": -0.3,
        "log_frequency": -0.24,
    },
}
#: The same in the log-odds that the source lies at one end of the surface waves' axis.
SIDE = {"steep_sense": 11.95, "uniform_sense": 2.86}
#: The same in the logarithm of a direction's deviation from the great circle, in degrees.
GREAT_CIRCLE = {
    "p": {
        "intercept": 0.94,
        "log_precision": -0.34,
        "transverse_quadrature": 7.26,
        "log_frequency": 0.17,
    },
    "rayleigh": {"intercept": 4.22, "misfit": 0.68, "log_gross_error": 0.21, "expected": 0.26},
    "love": {"intercept": 4.48, "misfit": 0.32, "log_gross_error": 0.24, "expected": -0.06},
}
#: Degrees, one sigma, by which the Earth and the sensor's orientation turn even the clearest wave.
LEAST_DEVIATION = 3.0
#: The correlation of two waves' errors against the great circle, at one station.
ERROR_CORRELATION = 0.56

# The separation
#: The Wiener filter's powers are averaged over this many periods.
AVERAGE_PERIODS = 5.0
#: The prior log-odds that a cell holds noise alone.
NOISE_LOG_ODDS = 7.0
#: The share of a wave's power that does not fit its polarization, as when H/V changes in a voice.
SHAPE_MISFIT = 0.003
#: The effective samples that tell a body wave from a Rayleigh wave in a cell. A pulse has few.
SHAPE_SAMPLES = 1.3
#: The wavelet's width for channel waves that are separated by direction. Their trains are long.
SEAM_WIDTH = 2.5

# H/V
#: A window's H/V is the ratio of its amplitudes, times their coherence to an exponent. The first
#: is for where sources come and go, and the second for a steady field.
COHERENCE_EXPONENT = 2.3
STEADY_EXPONENT = 1.3
#: A window's weight is the square of its coherent power over the rest. This share is added to the
#: rest, which bounds the weight.
COHERENCE_SLACK = 0.005
#: The weight also grows with the window's power to this exponent, up to so many times the typical
#: power.
POWER_EXPONENT = 0.8
POWER_CAP = 100.0
#: The curve is smoothed over this many octaves to each side.
HV_OCTAVES = 0.3
#: One sigma of the bias of ln H/V, over ``sqrt(-ln(coherence))``. The first always applies. The
#: second is added where windows are as often coherent in phase as in quadrature.
BIAS_FROM_COHERENCE = 0.27
BIAS_FROM_IN_PHASE = 0.2

# Directions of noise
#: The effective number of independent directions in each window of `rayleigh_hv.PERIODS` periods.
DIRECTIONS_PER_WINDOW = 1.2
#: The concentration of the von Mises kernel that tells sources apart when they take turns.
SOURCE_CONCENTRATION = 12.0

# Orientation
#: One sigma in degrees of the off-great-circle deviation that all waves from one side share at a
#: station. The first is for regional events, whose waves stay in the crust.
REGIONAL_DEVIATION = 8.5
DISTANT_DEVIATION = 6.5
#: The same for the deviation that each wave has on its own.
OWN_DEVIATION = 2.0

# Rotation
#: A cell's wave type, direction and phase velocity are averaged over this many effective samples.
CELL_SAMPLES = 2.2
#: The vertical rotation rate and the horizontal P-SV motion count as phase-locked once less than
#: this share of their power differs. It damps the regression on the two, and other ratios that
#: would be 0 / 0.
PHASE_LOCK_DAMPING = 0.01
#: The effective samples with which a phase difference between the vertical rotation rate and Z
#: speaks against an S wave.
S_PHASE_SAMPLES = 4.0
#: A direction's variance over what its likelihood claims is a constant, plus a multiple of the
#: disagreement between octaves.
ROTATION_VARIANCE = 0.6
ROTATION_SCATTER = 1.0
#: A band's weight is the share of its power that is a plane wave's, to this exponent.
PURITY_EXPONENT = 4.0
#: A cell's weight in the histogram of phase velocities grows with its SNR to this exponent.
SPEED_SNR_EXPONENT = 0.5
#: The cells of one mode scatter by about this much in the logarithm of the phase velocity.
SPEED_SPREAD = 0.08
#: A phase velocity's variance has this multiple of the variance that its cells give.
SPEED_VARIANCE = 0.4
#: Its bias, as one sigma of its logarithm, has a multiple of the share of power that is no plane
#: wave's, a multiple of the rotation's share of noise, and a floor.
SPEED_BIAS = 0.5
SPEED_SELECTION = 1.0
SPEED_FLOOR = 0.005

# The faults of a station. ``python -m benchmarks.faults --fit`` shows what each limit flags in the
# corpus, and what it finds there. Each keeps clear of the first sound record that it would flag.
#: A horizontal direction is weak under this share of the amplitude at right angles to it.
WEAK_HORIZONTAL = 0.3
#: The same for a part of a record, and for both horizontals against the vertical.
WEAK_FOR_A_TIME = 0.1
#: The vertical is weak under this share of the horizontals' amplitude. Its margin is wide, since
#: sediments and the sea floor can lower that share to a tenth.
WEAK_VERTICAL = 0.04
#: The largest step in a glitch of several samples is this many times the largest ones around it.
GLITCH_HEIGHT = 8.0
#: A clipped crest is this wide at its shoulder, as a share of its foot. A sinusoid's has 0.66.
CLIPPED_WIDTH_RATIO = 0.7
#: The ratios of a clipped channel's crests exceed a sinusoid's by this much in all.
CLIPPED_EXCESS = 0.25
