"""The constants of the wave model that cannot be derived.

``python -m benchmarks.constants`` fits each of them, on other Earth models than those that the
validation uses, and prints how the result depends on it.
"""

# The noise

#: The most power that real noise has on its first principal axis, over that on its second.
PUREST_NOISE = 12.0
#: Motion in all directions is noise once it has lasted this many periods in most bands.
QUICK_PERIODS = 60.0
#: The same in a single band.
SLOW_PERIODS = 120.0
#: The median and the shape of the loudness that real noise reaches; see `evidence.swell_chance`.
USUAL_SWELL = 3.4
SWELL_EXPONENT = 6.7

# Body waves against Rayleigh waves

#: Before its motion is seen, the odds of a body wave are ``BODY_ODDS / (FORERUNNERS + arrived)``,
#: where `arrived` is the share of the Rayleigh waves' energy that has come.
BODY_ODDS = 0.025
FORERUNNERS = 0.002

# The directions of surface waves

#: The chance that a band's strongest patch is the direct wave, and not scattered from elsewhere.
DIRECT_SHARE = 0.99
#: For a weaker patch, that chance falls with its power to this exponent.
DIRECT_EXPONENT = 0.5
#: A band counts for at most this many independent values. Beyond them, the Earth's structure and
#: not the noise limits what it can tell, and a long coda must not outvote the direct wave.
BAND_VALUES = 20.0
#: Motion with a larger H/V is less likely a Rayleigh wave than a Love wave from the side.
FLATTEST_HV = 5.0
#: A direction's variance over the likelihood's own is a base, plus a multiple of the same ratio as
#: the disagreement between octaves shows it. There is a base for where noise limits the direction,
#: and one for each wave where the other wave does.
NOISE_VARIANCE = 0.65
RAYLEIGH_VARIANCE = 0.2
LOVE_VARIANCE = 0.85
VARIANCE_FROM_SCATTER = 0.4
#: The Love wave's axis counts as unknown by its sigma, over that of its prior, to this exponent.
IN_STEP_EXPONENT = 6.0
#: The chance that a Love wave is in step with a Rayleigh pulse. It falls with the length of a
#: longer train to an exponent.
IN_STEP_CHANCE = 0.4
IN_STEP_FALL = 6.0

# The surface waves of a known earthquake

#: A voice is half as useful as it can be at this ratio of the Rayleigh wave's power to the noise's.
HALF_USEFUL = 30.0
#: A band that lies an octave above the usual one is bent more, and counts this much less.
OCTAVE_COST = 0.1
#: The odds that what stands out in an event's window holds a Rayleigh wave.
EXPECTED_RAYLEIGH_ODDS = 5.0

# The half turn

#: The log-odds against a half turn that retrograde motion gives by being steep.
STEEP_ODDS = 8.0
#: Those that it gives by having one sense throughout. They fall with the mean sense to an exponent.
UNIFORM_ODDS = 4.0
UNIFORM_EXPONENT = 8.0
#: The sense is averaged with this many values of no sense, so that a trace of it decides nothing.
UNDECIDED_VALUES = 0.3

# P waves

#: A P wave's coda has `CODA_SHARE` of its power at the onset, and then grows as
#: ``exp((periods / CODA_PERIODS)^2)``.
CODA_SHARE = 3e-4
CODA_PERIODS = 3.0
#: The log-odds against a first arrival being a clear P wave, before its motion is seen.
P_SCEPTICISM = 2.0
#: The same where an event or a pick says that a P wave is due.
EXPECTED_P_SCEPTICISM = 1.0
#: Near a predicted time, a rise is the first wave if it has this share of the highest rise there.
FIRST_ONSET_SHARE = 0.2
#: Degrees, one sigma, by which structure turns a P wave at any one frequency.
P_SCATTER = 7.0
#: The odds that the voices share no direction to speak of, as when a channel is faulty.
P_DISCORD_ODDS = 0.01

# The separation

#: Its powers are averaged over this many periods.
AVERAGE_PERIODS = 5.0
#: The log-odds against a wave in a cell, before its power is seen.
SILENCE_ODDS = 7.0
#: The share of a wave's power that does not fit its shape, as when H/V changes within a voice.
SHAPE_MISFIT = 0.003
#: How many independent values tell a body wave from a Rayleigh wave. A pulse has few.
SHAPE_VALUES = 1.3

#: The wavelet's width for channel waves that are parted by direction. Their trains are long.
SEAM_WIDTH = 2.5

# H/V

#: A window's H/V is the ratio of its amplitudes times their coherence to this exponent: where
#: sources come and go, and in a steady field.
COHERENCE_EXPONENT = 2.3
STEADY_EXPONENT = 1.3
#: Its weight is the square of the coherent power over the rest, with this share added to the rest.
COHERENCE_SLACK = 0.005
#: That grows with its power to an exponent, up to this many times the usual power.
LOUDNESS_EXPONENT = 0.8
LOUD_ENOUGH = 100.0
#: The curve is smoothed over this many octaves to each side.
HV_OCTAVES = 0.3
#: One sigma of the bias of log H/V, over sqrt(-log(coherence)): always, and further where windows
#: are as often coherent in phase as in quadrature.
BIAS_FROM_COHERENCE = 0.27
BIAS_FROM_CHANCE = 0.2

# Directions of noise

#: The independent directions in each `hv.PERIODS` of a voice.
VOTES_PER_WINDOW = 1.2
#: The von Mises concentration under which sources that take turns are told apart.
SOURCE_SHARPNESS = 12.0

# Orientation

#: Degrees, one sigma, by which the Earth turns all waves that reach a station from one side: those
#: of regional events, which stay in the crust, and those of distant ones.
REGIONAL_BENDING = 7.5
DISTANT_BENDING = 6.5
#: The same by which it turns each wave on its own.
OWN_BENDING = 2.0

# Rotation

#: A cell's wave type, direction and speed are averaged over this many independent values.
CELL_VALUES = 2.2
#: The twist and Z count as in step once less than this share of their power differs.
IN_STEP_RIDGE = 0.01
#: How many independent values show that a twist and Z differ in phase, and so are no S wave.
S_PHASE_VALUES = 4.0
#: A direction's variance over the likelihood's own: a base, and a multiple of the octaves' scatter.
ROTATION_VARIANCE = 0.6
ROTATION_SCATTER = 1.0
#: A band counts by the share of its power that is a plane wave's, to this exponent.
PURITY_EXPONENT = 4.0
#: A cell's vote for a speed grows with its loudness to this exponent.
SPEED_LOUDNESS_EXPONENT = 0.5
#: The votes of one mode lie about this close together, in the logarithm of the speed.
SPEED_SPREAD = 0.08
#: A speed's variance has this multiple of its votes' own. Its bias, in one sigma of its logarithm,
#: has a multiple of the power that is no plane wave's, a multiple of the rotation's share of noise,
#: and a floor.
SPEED_VARIANCE = 0.4
SPEED_BIAS = 0.5
SPEED_SELECTION = 1.0
SPEED_FLOOR = 0.005
